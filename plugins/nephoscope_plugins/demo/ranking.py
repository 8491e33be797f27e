"""Methods 0, 1 and 2 against the simulated observers, through the commands that users run."""

import io
import json
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import pandas as pd

import nephoscope as ns
from nephoscope.toolkit.files import replacing
from nephoscope.toolkit.tables import write_csv
from nephoscope_plugins.demo.observers import observer_reports
from nephoscope_plugins.demo.weather import Weather

FITTING_SCENES = 4
_METHODS = {"method 0": "seasonal", "method 1": "solid_angle", "method 2": "emissivity"}
METHODS = (
    "Method 0 multiplies the share of cloudy pixels by a factor from a table fitted to observers. "
    "Method 1 weights each cloudy pixel by how much of the sky it fills. Method 2 also lets thin "
    "cloud count for less."
)
_HEADINGS = {
    "rank": "Rank",
    "variant": "Method",
    "n": "Reports",
    "undetermined_percent": "Undetermined (%)",
    "bias": "Bias",
    "rmse": "RMSE",
    "rmse_low": "95% from",
    "rmse_high": "to",
    "trivial_rmse": "RMSE of a constant",
    "r": "Correlation",
    "pc2": "Within two tenths (%)",
}


def rank_methods(weathers: Sequence[Weather], files: list[Path], out: Path) -> pd.DataFrame:
    """Method 0's table is fitted on the first days, and all are ranked on the rest."""
    stations, table = out / "simulated-stations.csv", out / "simulated-k-table.csv"
    with replacing(stations) as draft:
        write_csv(observer_reports(weathers), draft, simulated=True)
    last_fitted, first_ranked = (w.time.isoformat() for w in weathers[FITTING_SCENES - 1 :][:2])
    commands = ns.Registry().commands
    # They print tables of their own, which the demo's report repeats.
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        commands["fit"](
            "cloud_amount.seasonal",
            files,
            out=table,
            stations=[stations],
            chain="cloud",
            changes=[f"output.slots.end={last_fitted}"],
        )
        ranking = commands["compare"](
            "cloud",
            files,
            variants=[
                f"{label}:cloud_amount.use=cloud_amount.{name}" for label, name in _METHODS.items()
            ],
            changes=[
                f"output.slots.start={first_ranked}",
                f"cloud_amount.table={json.dumps(str(table), ensure_ascii=False)}",
            ],
            stations=[stations],
            out=out / "comparison",
            html=False,
        )
    ranked = pd.DataFrame(ranking).sort_values("rank")
    return ranked.filter(items=list(_HEADINGS)).rename(columns=_HEADINGS)
