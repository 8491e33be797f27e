"""Fitted weights: tables of log-odds in one or two features, and the file that holds them."""

import tomllib
from collections.abc import Mapping
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import nephoscope as ns
from nephoscope.toolkit.arrays import Array
from nephoscope.toolkit.text import read_text
from nephoscope_plugins.cloud_mask.single_scene.features import (
    FEATURES,
    FOR_CORRECTIONS,
    OTHER_TESTS,
)

BUNDLED = Path(__file__).with_name("weights.toml")
_FORMAT = 1
# A feature is rounded to one of this many levels. The last means unknown.
_LEVELS = 128
_BY = " by "

Knots = Mapping[str, tuple[float, ...]]
Term = tuple[str, ...]


def between_knots(values: Array, knots: tuple[float, ...]) -> list[tuple[Array, Array]]:
    """The two knots round each value, each with its share. NaN goes to one after the last."""
    missing = np.isnan(values)
    place = np.interp(np.nan_to_num(values), knots, np.arange(len(knots)))
    lower = np.minimum(place.astype(np.intp), len(knots) - 2)
    share = np.where(missing, 0, place - lower)
    return [(np.where(missing, len(knots), lower), 1 - share), (lower + 1, share)]


class Tables:
    """Each table has an entry for each knot of its features, and a last one for unknown."""

    def __init__(self, knots: Knots, entries: Mapping[Term, Array]) -> None:
        self.knots, self.entries = knots, entries

    def log_odds(self, features: Mapping[str, Array]) -> Array:
        """The sum of the tables at these pixels. Each is linear between its knots."""
        names = {name for term in self.entries for name in term}
        levels = {name: self._level(features[name], self.knots[name]) for name in names}
        return np.asarray(
            sum(
                fine.take(
                    levels[term[0]] * _LEVELS + levels[term[1]] if term[1:] else levels[term[0]],
                    mode="wrap",
                )
                for term, fine in self._fine.items()
            )
        )

    def as_document(self) -> dict[str, Any]:
        return {
            _BY.join(term): dict(
                zip(
                    [*map("{:g}".format, self.knots[term[0]]), "unknown"],
                    (entries.round(2) + 0.0).tolist(),
                    strict=True,
                )
            )
            for term, entries in self.entries.items()
        }

    @staticmethod
    def _level(values: Array, knots: tuple[float, ...]) -> Array:
        scale = (_LEVELS - 2) / (knots[-1] - knots[0])
        place = np.clip(values * scale + (0.5 - knots[0] * scale), 0, _LEVELS - 2)
        return np.asarray(np.fmin(place, _LEVELS - 1), np.int16)

    @cached_property
    def _fine(self) -> dict[Term, Array]:
        def stretch(name: str) -> Array:
            knots = self.knots[name]
            values = np.append(np.linspace(knots[0], knots[-1], _LEVELS - 1), np.nan)
            shares = np.zeros((_LEVELS, len(knots) + 1))
            for index, share in between_knots(values, knots):
                shares[np.arange(_LEVELS), index] += share
            return shares

        fine = {}
        for term, entries in self.entries.items():
            rows = stretch(term[0]) @ entries
            fine[term] = (rows @ stretch(term[1]).T if term[1:] else rows).astype("f4").ravel()
        return fine


class Weights(NamedTuple):
    """`tables` hold where labelled scenes exist. A user's `corrections` hold everywhere."""

    tables: Tables
    corrections: Tables | None = None
    simulated: bool = False

    def as_document(self) -> dict[str, Any]:
        parts = {"tables": self.tables} | (
            {"corrections": self.corrections} if self.corrections else {}
        )
        knots = {name: list(at) for part in parts.values() for name, at in part.knots.items()}
        return {"knots": knots} | {key: part.as_document() for key, part in parts.items()}


def read_weights(path: Path | None) -> Weights:
    """The weights in a file, by default the bundled one. Any fault is a ChainError."""
    path = path or BUNDLED
    try:
        return _parsed(read_text(path)[0])
    except ns.InputError as error:
        raise ns.ChainError(f"in 'fitted': {error}") from None
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise ns.ChainError(
            f"in 'fitted': {path} does not hold the weights of this mask: {cause}. Make the file "
            "with `nephoscope fit cloud_mask.single_scene`."
        ) from None


@lru_cache(maxsize=4)
def _parsed(text: str) -> Weights:
    document = tomllib.loads(text)
    if document.get("format", _FORMAT) != _FORMAT:
        raise ns.InputError(
            f"the file has format {document['format']!r}, and this Nephoscope reads {_FORMAT}. "
            "Upgrade Nephoscope."
        )
    knots = {name: tuple(map(float, at)) for name, at in document["knots"].items()}
    for name, at in knots.items():
        if len(at) < 2 or not (np.isfinite(at).all() and (np.diff(at) > 0).all()):
            raise ValueError(f"the knots of {name} must be two or more numbers that rise")

    def tables(key: str, known: set[str]) -> Tables:
        entries = {}
        for title, rows in document[key].items():
            term, values = tuple(title.split(_BY)), np.array(list(rows.values()), np.float64)
            if len(term) > 2 or not known.issuperset(term):
                raise ValueError(f"'{title}' is not one or two of its features")
            if (
                values.shape != tuple(len(knots[name]) + 1 for name in term)
                or not np.isfinite(values).all()
            ):
                raise ValueError(f"'{title}' needs a number for each knot, and one for unknown")
            entries[term] = values
        if not entries:
            raise KeyError(key)
        return Tables(knots, entries)

    corrected = "corrections" in document
    return Weights(
        tables("tables", set(FEATURES)),
        tables("corrections", {*FEATURES, *FOR_CORRECTIONS, *OTHER_TESTS}) if corrected else None,
        document.get("fit", {}).get("simulated") is True,
    )
