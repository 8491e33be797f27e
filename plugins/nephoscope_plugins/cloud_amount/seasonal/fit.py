"""The K table of `cloud_amount.seasonal`, from cloud fractions and observers."""

import numpy as np
import pandas as pd

import nephoscope as ns
from nephoscope.toolkit.fitting import Outcome, Sources, leave_out

# From here on, a value without a source was chosen for Nephoscope.
_FEWEST_MATCHUPS, _FEWEST_IN_CELL = 20, 3
# More than float32 takes from a half, and less than one pixel of the widest window adds.
_ROUNDING_SLACK = 2e-6


def fit(sources: Sources) -> Outcome:
    sources.refuse("reference")
    pairs = _matchups(sources)
    cloudy = int((pairs["f"] > 0).sum())
    if cloudy < _FEWEST_MATCHUPS:
        raise sources.too_little(
            f"it needs {_FEWEST_MATCHUPS} matchups with some cloud, and there are {cloudy}",
            "Add products and reports of the same hours.",
        )
    left_out, description = leave_out(pairs)
    unseen = pairs[left_out].merge(k_table(pairs[~left_out]), "left", ["month", "tenth"])
    f, cover, k = (unseen[name].to_numpy(float) for name in ("f", "cover", "k"))
    amount = np.where(f > 0, np.minimum(k * f, 1), 0)
    if not np.isfinite(k).any():
        raise sources.too_little(
            "the fit cannot be tested, because it gives no K for any cloudy matchup that was "
            "left out",
            "Give several days of each month.",
        )
    found = Outcome(values=k_table(pairs))
    found.score_errors("k", description, "tenths", 10 * (amount - cover), 10 * (f - cover))
    found.notes.append("The step has no default table: 'default' is the fraction itself, K = 1.")
    if unscored := int(np.isnan(amount).sum()):
        found.notes.append(
            f"{unscored} of the matchups that were left out are not scored, because the fit "
            "gave no K for them."
        )
    table = found.values
    if pooled := int((table["source"] == "all months").sum()):
        found.warnings.append(
            f"{pooled} cells have fewer than {_FEWEST_IN_CELL} matchups, and take the K of their "
            "tenth over all months."
        )
    if gaps := sorted(set(table["tenth"][table["k"].isna()])):
        found.warnings.append(
            f"There are too few matchups to fit K for the tenths {', '.join(map(str, gaps))}. The "
            "step gives no value for such a cloud fraction."
        )
    return found


def k_table(pairs: pd.DataFrame) -> pd.DataFrame:
    """For each month with matchups and each tenth, the mean of cover / f where f > 0."""
    cloudy = pairs[pairs["f"] > 0]
    ratio = cloudy["cover"] / cloudy["f"]
    cells = pd.MultiIndex.from_product(
        [np.unique(cloudy["month"]), range(11)], names=["month", "tenth"]
    )
    own = ratio.groupby([cloudy["month"], cloudy["tenth"]]).agg(["mean", "size"]).reindex(cells)
    pooled = ratio.groupby(cloudy["tenth"]).agg(["mean", "size"]).reindex(cells, level="tenth")
    enough = [part["size"] >= _FEWEST_IN_CELL for part in (own, pooled)]
    table = {
        "k": np.select(enough, [own["mean"], pooled["mean"]], np.nan).round(6),
        "n": own["size"].fillna(0).astype(int),
        "source": np.select(enough, ["month", "all months"], "none"),
    }
    return pd.DataFrame(table, cells).reset_index()


def _matchups(sources: Sources) -> pd.DataFrame:
    if any(key.startswith("fit.") for key in sources.changes):
        raise ns.ChainError(
            "The step's parameters have no effect on the fit of its K table. Set them on the "
            "chain's cloud_fraction step, as in --set cloud_fraction.radius_km=30."
        )
    if sources.stations is None:
        raise ns.ChainError("The K table is fitted to observers' cloud cover. Give --stations.")
    name = "cloud_fraction"
    pairs = sources.matchups(sources.scenes([name]), name, [name])
    f = np.clip(pairs[name].to_numpy(float) / 100, 0, 1)
    return pd.DataFrame(
        {
            "day": pairs["day"],
            "row": pairs["row"],
            "month": pairs["day"].dt.month,
            "tenth": np.floor(10 * f + 0.5 + _ROUNDING_SLACK).astype(int),
            "f": f,
            "cover": pairs["observed"] / 10,
        }
    )
