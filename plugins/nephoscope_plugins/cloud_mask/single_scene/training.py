"""Fitting the tables to labelled pixels, by logistic regression that keeps them smooth."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, sparse, special

import nephoscope as ns
from nephoscope.toolkit.arrays import Array, is_cloudy, unknown
from nephoscope_plugins.cloud_mask.pixels import Pixels, share, variables_of
from nephoscope_plugins.cloud_mask.single_scene import mask
from nephoscope_plugins.cloud_mask.single_scene.features import FOR_CORRECTIONS, OTHER_TESTS
from nephoscope_plugins.cloud_mask.single_scene.scenes import with_surroundings
from nephoscope_plugins.cloud_mask.single_scene.weights import Tables, Term, Weights, between_knots

# The knots, the tables and the penalties are ours.
KNOTS: dict[str, tuple[float, ...]] = {
    "whiteness": (0, 0.03, 0.06, 0.1, 0.15, 0.22, 0.35, 0.6),
    "snow_index": (-0.7, -0.45, -0.25, 0, 0.2, 0.4, 0.6, 0.8),
    "haze": (-0.04, 0, 0.02, 0.04, 0.07, 0.12, 0.25),
    "sea_brightness": (-2, -1, 0, 1.5, 4, 10),
    "brightest_neighbour": (0, 0.04, 0.08, 0.15, 0.3, 0.6),
    "below_usual": (-20, -8, 0, 6, 12, 20, 30, 45),
    "split_window": (-4, -2, -1, 0, 1, 2.5),
    "day_3_7": (-6, -3, -1.5, 0, 1.5, 3.5, 7),
    "night_3_7": (-4, -2, -1, 0, 1, 2, 3.5, 6, 10),
    "below_warmest": (0, 3, 7, 12, 20, 30, 45),
    "below_clear_land": (-5, 0, 3, 7, 15),
    "roughness": (0, 0.6, 1.5, 3, 6, 12),
    "first_guess": (-8, -4, -2, 0, 2, 4, 8),
    "open_sea": (0, 1),
    **dict.fromkeys(OTHER_TESTS, (-4, -2, -1, 0, 1, 3)),
}
TERMS: tuple[Term, ...] = (
    ("whiteness", "snow_index"),
    ("whiteness", "below_usual"),
    ("snow_index", "below_clear_land"),
    ("whiteness", "below_warmest"),
    ("snow_index", "roughness"),
    ("whiteness", "day_3_7"),
    ("night_3_7", "below_usual"),
    ("snow_index", "brightest_neighbour"),
    ("haze",),
    ("sea_brightness",),
    ("split_window",),
)
_AT_SEA = ("first_guess", "night_3_7", "day_3_7", "below_warmest", "roughness")
_MAY_FALL = {"snow_index", "night_3_7", "roughness", *FOR_CORRECTIONS}
"""More of any other feature never means less cloud."""


class _Penalties(NamedTuple):
    bend: float
    slope: float
    size: float
    fall: float


_FOR_TABLES = _Penalties(1e-4, 2e-5, 3e-6, 1e-2)
_FOR_CORRECTIONS = _Penalties(3e-3, 2e-3, 2e-3, 0)
_SOLAR = ("refl_blue", "refl_red", "refl_nir", "refl_swir")
# Each scene is also shown without these, on a fifth as many pixels.
_DROPS = (
    ("refl_blue",),
    ("refl_red",),
    ("refl_swir",),
    ("refl_blue", "refl_swir"),
    ("refl_blue", "refl_nir", "refl_swir", "bt_3_7"),
    ("bt_3_7", "bt_12"),
    _SOLAR,
    (*_SOLAR, "bt_3_7", "bt_12"),
    ("refl_blue", "neighbours"),
)
_SHARE_WITH_DROPS = 0.2

Samples = Mapping[str, Array]
"""Features of some pixels, with `cloudy`, `sighted`, and `whole` where no channel was dropped."""


def draw_samples(scene: ns.Scene, truth: Array, count: int, weights: Weights | None) -> Samples:
    """`count` pixels at random where the mask `truth` is known; more with channels dropped."""
    variables = variables_of(scene)
    random = np.random.default_rng(int(variables["day_of_year"]))
    unseen = np.isnan(variables["bt_11"] + variables["solar_zenith"]) | unknown(variables["land"])
    known = np.flatnonzero(~(unknown(truth) | unseen))
    parts = []
    for drop in ((), *_DROPS):
        if drop and "neighbours" not in drop and not variables.keys() & drop:
            continue
        size = min(count, known.size) * (_SHARE_WITH_DROPS if drop else 1)
        at = np.sort(random.choice(known, int(size), replace=False))
        chosen = {
            name: one.take(at)[None] if one.ndim else one
            for name, one in with_surroundings(scene, drop).items()
        }
        found = _described(Pixels(chosen, mask.FORMULAS), weights) | {
            "cloudy": is_cloudy(truth.take(at)),
            "whole": np.asarray(not drop),
        }
        parts.append({name: np.broadcast_to(one, (1, at.size))[0] for name, one in found.items()})
    return joined(parts)


def _described(pixels: Pixels, weights: Weights | None) -> dict[str, Array]:
    found = {"open_sea": share(pixels["open_sea"]), "sighted": pixels["sees_low_cloud"]}
    if weights:
        found["first_guess"] = mask.log_odds(pixels, Weights(weights.tables))
    return mask.features_of(pixels) | found


def joined(parts: Sequence[Samples]) -> Samples:
    return {
        name: np.concatenate([part[name] for part in parts]) for name in (parts[0] if parts else ())
    }


def fit_tables(samples: Samples) -> Tables:
    """Tables that stand alone."""
    return _fit(samples, TERMS, np.zeros(len(samples["cloudy"])), _FOR_TABLES)


def _fit_corrections(samples: Samples) -> Tables:
    """Tables to add to `first_guess`. They stay near 0 where the samples say nothing."""
    terms = (*TERMS, *((name, "open_sea") for name in _AT_SEA), *((test,) for test in OTHER_TESTS))
    return _fit(samples, terms, samples["first_guess"], _FOR_CORRECTIONS)


def _probability(samples: Samples, corrections: Tables | None) -> Array:
    change = corrections.log_odds(samples) if corrections else 0
    return mask.probability_of(samples["first_guess"] + change, samples["sighted"])


def _fit(samples: Samples, terms: Sequence[Term], offset: Array, penalties: _Penalties) -> Tables:
    shapes = [tuple(len(KNOTS[name]) + 1 for name in term) for term in terms]
    design = sparse.hstack([_design(samples, term) for term in terms], "csr", np.float32)
    bends, slopes, rises = (
        sparse.block_diag(
            [sparse.vstack(list(_differences(term, order, only_rising))) for term in terms], "csr"
        )
        for order, only_rising in ((2, False), (1, False), (1, True))
    )
    smooth = penalties.bend * bends.T @ bends + penalties.slope * slopes.T @ slopes
    smooth += penalties.size * sparse.identity(design.shape[1])
    cloudy, count = samples["cloudy"], design.shape[0]
    # Each entry in units of its own curvature, without which the search is slow.
    curvature = 0.1 * np.ravel(design.power(2).mean(axis=0)) + smooth.diagonal()
    unit = 1 / np.sqrt(curvature + 0.1 * penalties.fall * (rises.T @ rises).diagonal())

    def cost(scaled: Array) -> tuple[float, Array]:
        entries = scaled * unit
        odds = design @ entries + offset
        rough, falls = smooth @ entries, np.minimum(rises @ entries, 0)
        misfit = np.mean(np.logaddexp(0, odds) - cloudy * odds)
        slope = design.T @ (special.expit(odds) - cloudy) / count
        total = misfit + (entries @ rough + penalties.fall * falls @ falls) / 2
        return total, (slope + rough + penalties.fall * (rises.T @ falls)) * unit

    options = {"maxiter": 150, "maxcor": 30}
    best = optimize.minimize(cost, 0 * unit, jac=True, method="L-BFGS-B", options=options).x * unit
    pieces = np.split(best.round(2), np.cumsum([np.prod(shape) for shape in shapes])[:-1])
    entries = {
        term: piece.reshape(shape) for term, piece, shape in zip(terms, pieces, shapes, strict=True)
    }
    return Tables({name: KNOTS[name] for term in terms for name in term}, entries)


def _design(samples: Samples, term: Term) -> sparse.csr_matrix:
    """For each pixel, the share of each entry of a table."""
    count, size = len(samples["cloudy"]), 1
    corners = [(np.zeros(count, np.intp), np.ones(count))]
    for name in term:
        length, sides = len(KNOTS[name]) + 1, between_knots(samples[name], KNOTS[name])
        corners = [(i * length + j, a * b) for i, a in corners for j, b in sides]
        size *= length
    columns, shares = (np.stack(part, axis=1).ravel() for part in zip(*corners, strict=True))
    matrix = sparse.csr_matrix(
        (shares, columns, np.arange(count + 1) * len(corners)), (count, size)
    )
    matrix.eliminate_zeros()
    return matrix


def _differences(term: Term, order: int, only_rising: bool) -> Iterator[sparse.csr_matrix]:
    """Differences between a table's entries along each feature, leaving out its unknown."""
    for name in term:
        along = np.diff(np.eye(len(KNOTS[name]), len(KNOTS[name]) + 1), order, axis=0)
        along *= not (only_rising and name in _MAY_FALL)
        factors = [along if other == name else np.eye(len(KNOTS[other]) + 1) for other in term]
        yield sparse.csr_matrix(np.kron(*factors) if term[1:] else along)


class Refit:
    """Corrections to some tables, from a user's scenes. Scenes are known by the order of adding."""

    def __init__(self, tables: Tables) -> None:
        self._base = Weights(tables)
        self._samples: list[Samples] = []

    def add(self, scene: ns.Scene, truth: Array, count: int) -> int:
        """Draw up to `count` pixels, and return how many. With none, the scene is not added."""
        samples = draw_samples(scene, truth, count, self._base)
        drawn = int(samples["whole"].sum()) if samples else 0
        self._samples += [samples] if drawn else []
        return drawn

    def trial(self, fitted: Iterable[int], left_out: Iterable[int]) -> tuple[Array, Array, Array]:
        """In the scenes left out: where it is cloudy, and the probability before and after."""
        samples = joined([self._samples[index] for index in left_out])
        samples = {name: values[samples["whole"]] for name, values in samples.items()}
        corrections = _fit_corrections(joined([self._samples[index] for index in fitted]))
        before, after = (_probability(samples, one) for one in (None, corrections))
        return samples["cloudy"], before, after

    def document(self) -> dict[str, Any]:
        """The content of a file of weights, fitted to all the scenes."""
        return Weights(self._base.tables, _fit_corrections(joined(self._samples))).as_document()
