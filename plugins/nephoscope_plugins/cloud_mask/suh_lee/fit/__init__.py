"""The two variabilities in the cold threshold of `cloud_mask.suh_lee`: mean - 2 s - v."""

import pandas as pd

import nephoscope as ns
from nephoscope.toolkit.fitting import Outcome, Sources
from nephoscope_plugins.cloud_mask.suh_lee.fit.spatial import fit_deviations
from nephoscope_plugins.cloud_mask.suh_lee.fit.temporal import fit_variability


def fit(sources: Sources) -> Outcome:
    sources.refuse("reference")
    if sources.stations is None and not sources.has_scenes:
        raise ns.ChainError(
            "Give --stations with ground temperatures to fit variability_k, files with bt_12 to "
            "fit deviations, or both."
        )
    found = Outcome()
    found.document = {}
    rows: list[tuple[str, int | None, float]] = []
    if sources.stations is not None:
        found.document["variability_k"] = curve = fit_variability(sources, found)
        rows += [("variability_k", days, value) for days, value in enumerate(curve)]
    if sources.has_scenes:
        found.document["deviations"] = multiple = fit_deviations(sources, found)
        rows.append(("deviations", None, multiple))
    values = pd.DataFrame(rows, columns=["parameter", "days_back", "value"])
    found.values = values.astype({"days_back": "Int64"})
    return found
