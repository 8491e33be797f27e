"""Cross-validated scores, for what was tuned or chosen on the data that scores it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import nephoscope as ns
from nephoscope.toolkit.variants import chain_document, step_tables, with_changes
from nephoscope_plugins.evaluation.validation.resampling import blocks
from nephoscope_plugins.evaluation.validation.scores import overall, scores
from nephoscope_plugins.evaluation.validation.seen import seen_warnings
from nephoscope_plugins.evaluation.validation.truth import Evidence

CROSS_VALIDATED = ", cross-validated"


class Fold(NamedTuple):
    """A tuned chain with the values that were found without the slots of these times."""

    first: datetime
    last: datetime
    chain: ns.Chain

    def holds(self, slot: ns.Slot) -> bool:
        return self.first <= slot.time.replace(microsecond=0) <= self.last


def folds_in(chain: ns.Chain, files: Sequence[Any]) -> list[Fold]:
    """The folds of a chain from `fit --tune` that hold some of the files.

    There are none if its tuned values have been changed, or if its record is damaged.
    """
    record = chain_document(chain)["fit"]
    with suppress(KeyError, TypeError, ValueError, AttributeError):
        for owner, table in step_tables(chain)[0].items():
            step = table["use"]
            if step.name == record["step"] and all(
                getattr(step, name) == value for name, value in record["tuned"].items()
            ):
                folds = [_fold(chain, owner, fold) for fold in record["folds"]]
                slots = chain.check(list(files) or None)
                return [fold for fold in folds if any(map(fold.holds, slots))]
    return []


def _fold(chain: ns.Chain, owner: str, fold: Mapping[str, Any]) -> Fold:
    changes = {f"{owner}.{name}": value for name, value in fold["values"].items()}
    first, last = (ns.Slot(fold[end]).time for end in ("first", "last"))
    # It has not seen the slots that it is used for, so it does not keep their record.
    return Fold(first, last, with_changes(chain, changes | {"fit": None}))


def fitted_warnings(seen: Mapping[str, Mapping[str, int]]) -> list[str]:
    """From each variant's counts of fitted scenes. Variants with the same counts share one."""
    alike = defaultdict(list)
    for label, counts in seen.items():
        alike[tuple(counts.items())].append(f"'{label}'")
    return [
        warning
        for counts, labels in alike.items()
        for warning in seen_warnings(dict(counts), f" of {', '.join(labels)}" * (len(alike) > 1))
    ]


def choice(evidences: Mapping[str, Evidence], score: str, unit: str) -> dict[str, Any]:
    """The winner's score, and that of choosing a winner without each day or scene in turn."""
    labels = [label for label in evidences if label + CROSS_VALIDATED not in evidences]
    parts = [blocks(evidences[label], unit) for label in labels]
    sign = 1 if score == "rmse" else -1
    whole = pd.Series([overall(part)[score] for part in parts])
    winner = int((sign * whole).fillna(np.inf).argmin())
    found = {"winner": labels[winner], score: whole[winner], "cross_validated": np.nan}
    note = (
        f"The winner, '{labels[winner]}', was chosen and scored on the same data, so its "
        f"{score} of {whole[winner]:.3f} is likely to be too good. "
    )
    if (count := len(parts[0])) < 2:
        return found | {"note": f"{note}One {unit} is too few to cross-validate the choice."}
    without = np.array([sign * scores(part.sum() - part)[score].to_numpy() for part in parts])
    chosen = np.nan_to_num(without, nan=np.inf).argmin(axis=0)
    unseen = pd.DataFrame([parts[best].iloc[row] for row, best in enumerate(chosen)])
    found["cross_validated"] = overall(unseen)[score]
    note += (
        f"When each of the {count} {unit}s is scored with the winner of the others, the "
        f"cross-validated {score} is {found['cross_validated']:.3f}."
    )
    return found | {"note": note}
