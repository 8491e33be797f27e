"""Print the table of scores on real data, and put it into docs/skill.md."""

import logging
import re
import sys
from pathlib import Path

from skill import masks, nowcast, products, properties, solar
from skill.labelled import LABELLED, SAMPLES
from skill.rows import Row

PAGE = Path(__file__).parents[1] / "docs/skill.md"


def main() -> None:
    if not (SAMPLES.is_dir() and LABELLED.is_dir()):
        sys.exit("Set NEPHOSCOPE_SAMPLES to the folder samples, which has labelled beside it.")
    logging.getLogger("nephoscope").setLevel(logging.ERROR)
    parts = (masks.cross_validated, masks.never_fitted, products.germany, products.fire)
    rows = [row for part in (*parts, products.sea_temperature) for row in part()]
    rows += [*solar.germany(), *solar.bondville()]
    rows += nowcast.forecasts()
    rows += properties.rows()
    rows.sort(key=lambda row: row.product != "Cloud mask")
    headings = [name.replace("_", " ").capitalize() for name in Row._fields]
    table = "".join(
        f"| {' | '.join(row)} |\n" for row in (headings, ["---"] * len(headings), *rows)
    )
    print(table)
    text = re.sub(r"(?m)^\| Product \|.*\n(\|.*\n)*", lambda _: table, PAGE.read_text("utf-8"))
    PAGE.write_text(text, "utf-8")


if __name__ == "__main__":
    main()
