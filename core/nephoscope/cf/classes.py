"""Whether a stranger's class map means what ours does, and translating it if not."""

import logging
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from nephoscope._util.arrays import UNDETERMINED, Array
from nephoscope.cf.packing import numbers
from nephoscope.errors import InputError
from nephoscope.variables import Variable, is_graded

_log = logging.getLogger("nephoscope")

_UNKNOWN = re.compile(
    r"fill|missing|no_?data|unknown|invalid|space|(un|not_?|non_?)(determ|process|defin|classif)"
)
_NEGATED = re.compile(r"^(no|not|non|none|false|absent)(_|$)|(free|less|absent)$")
_HEDGED = re.compile(r"prob|possib|likely|maybe")
_FILLERS = r"confident(ly)?|prob(abl[ey])?|possibl[ey]|likely|maybe|free|less|sky|pixels?|not?|_"


def as_our_classes(
    values: Array, variable: Variable, attributes: Mapping[str, Any], origin: str
) -> Array:
    """A class map whose flags are ours, however spelled. Any other is refused, never guessed."""
    stated = attributes.get("flag_meanings", "")
    words = stated.replace(",", " ").split() if isinstance(stated, str) else list(stated)
    codes = numbers(attributes, "flag_values").tolist() or list(range(len(words)))
    if values.dtype == np.bool_ and not words:
        return values
    if not words:
        _doubt_two_classes(values, variable, codes, origin)
        return translate(values, [(code,) for code in range(len(variable.classes))], origin)

    flags = list(zip(codes, map(str, words), strict=False))
    blanks = [code for code, word in flags if _UNKNOWN.search(word.lower())]
    meant = {code: our_class(variable, word) for code, word in flags if code not in blanks}
    ours = dict(enumerate(variable.classes))
    if len(codes) != len(words) or any(not v or ours.get(k) != v for k, v in meant.items()):
        found = ", ".join(f"{code:g} {word}" for code, word in flags)
        raise InputError(f"{origin} has the classes {found}. {_cure(variable, meant)}")
    return translate(values, [() if code in blanks else (code,) for code in ours], origin, blanks)


def translate(
    values: Array, codes: Sequence[Sequence[float]], origin: str, blanks: Sequence[float] = ()
) -> Array:
    """The index of the group of codes that holds each value. NaN and 255 are not determined."""
    classes = np.full(values.shape, UNDETERMINED, np.uint8)
    for index, group in enumerate(codes):
        for code in group:
            classes[values == code] = index
    others = values[classes == UNDETERMINED]
    strays = others[~(np.isnan(others) | np.isin(others, [UNDETERMINED, *blanks]))]
    if strays.size:
        known = ", ".join(f"{code:g}" for group in codes for code in group)
        raise InputError(
            f"{origin} holds {strays[0]:g}, which is not one of its classes ({known}). In the "
            "reader's options, list that code under `classes`, or as `fill`."
        )
    return classes


def our_class(variable: Variable, meaning: str) -> str | None:
    """The variable's class that a stranger's word means, if any."""
    word = re.sub(r"\W+", "_", meaning.lower())
    for name in variable.classes:
        if word.replace("_", "") == name.replace("_", ""):
            return name
    if is_graded(variable.classes):
        no, yes = variable.classes[::3]
        if re.fullmatch(rf"({_FILLERS}|{re.escape(no)}|{re.escape(yes.rstrip('y'))}[sy]?)+", word):
            denied = (no in word) != bool(_NEGATED.search(word))
            return ("probably_" if _HEDGED.search(word) else "") + (no if denied else yes)
    if len(variable.classes) == 2:
        affirmed = variable.name in word or word in ("yes", "true", "present", "detected")
        return variable.classes[affirmed and not _NEGATED.search(word)]
    return None


def _doubt_two_classes(values: Array, variable: Variable, codes: list[float], origin: str) -> None:
    """Read as graded classes, the 1 of a yes-or-no map would be "probably no"."""
    if not is_graded(variable.classes):
        return
    cure = _cure(variable, dict(enumerate(variable.classes[::3])))
    if sorted(codes) == [0, 1]:
        raise InputError(f"{origin} has only the codes 0 and 1. {cure}")
    if not codes and (values == 1).any() and not ((values == 2) | (values == 3)).any():
        _log.warning("%s names no classes and holds only 0 and 1. %s", origin, cure)


def _cure(variable: Variable, meant: Mapping[float, str | None]) -> str:
    ours = ", ".join(f"{code} {name}" for code, name in enumerate(variable.classes))
    groups = {name: [int(k) for k, v in meant.items() if v == name] for name in variable.classes}
    table = ", ".join(f"{name} = {codes}" for name, codes in groups.items() if codes)
    return (
        f"Nephoscope's classes are {ours}. Tell the reader what the codes mean: "
        f"options.variables.{variable.name} = {{ classes = {{ "
        f"{table or variable.classes[0] + ' = [...], ...'} }} }}"
    )
