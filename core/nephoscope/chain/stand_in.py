"""When bt_10 stands in for bt_11: in a step that needs only some window channel.

This is decided here alone. Other modules get the answer as a mapping, from the name that a step
asks for to the name that it gets.
"""

import logging
from collections.abc import Collection, Container, Mapping
from functools import partial

from nephoscope.scene import Scene, loaded, only
from nephoscope.variables import in_both_names

_log = logging.getLogger("nephoscope")

_ASKED, _GIVEN = "bt_11", "bt_10"
STAND_INS: Mapping[str, str] = {_ASKED: _GIVEN}
_NOTE = f"{_GIVEN} stands in for {_ASKED}"
# Beside a stand-in, either would give a split-window difference that means something else.
_PARTNERS = frozenset({_GIVEN, "bt_12"})


def stand_ins(
    held: Container[str],
    required: Collection[str] = (_ASKED,),
    optional: Collection[str] = (),
    wired: Collection[str] = (),
) -> Mapping[str, str]:
    """What a step with these inputs gets, when `held` is all that there is.

    Nothing is overruled that a chain has `wired` by hand.
    """
    if _ASKED in held or _GIVEN not in held or _ASKED in wired:
        return {}
    # A step that can do without the channel is not made to give up another for it.
    is_wanted = _ASKED in required or (_ASKED in optional and _PARTNERS.isdisjoint(optional))
    return STAND_INS if is_wanted and _PARTNERS.isdisjoint([*required, *wired]) else {}


def with_stand_in(scene: Scene) -> Scene:
    """The scene with the stand-in, even if it has both channels: a window is of one channel."""
    rest = only(scene, set(scene) - _PARTNERS - {_ASKED}).with_notes(stand_in=_NOTE)
    if _GIVEN not in scene:
        return rest
    return rest.with_variables({_ASKED: partial(loaded, scene, _GIVEN)})


def real_name(scene: Scene, name: str) -> str:
    return STAND_INS.get(name, name) if scene.notes.get("stand_in") == _NOTE else name


def announcement(agency: Mapping[str, str]) -> str:
    return "{} stands in for {}".format(*(in_both_names([one], agency) for one in (_GIVEN, _ASKED)))


def refusal(missing: Collection[str], held: Container[str], agency: Mapping[str, str]) -> str:
    """A sentence for one who has the stand-in, and is asked for the real channel all the same."""
    if _ASKED not in missing or _GIVEN not in held:
        return ""
    return (
        f" {in_both_names([_GIVEN], agency)} stands in only for a step that needs one window "
        "channel, never in a difference of two."
    )


def notes_on(scene: Scene) -> dict[str, str]:
    """What the product of a step that saw this scene must say of its window channel."""
    channel = real_name(scene, _ASKED)
    notes = {"stand_in": _NOTE} if channel == _GIVEN else {}
    if _ASKED in scene and "clear_bt_11" in scene:
        background = _GIVEN if "stand_in" in loaded(scene, "clear_bt_11").attrs else _ASKED
        if background != channel:
            notes["mixed_channels"] = f"{channel} is compared with a composite of {background}"
            _log.warning(
                "In %s, %s. Make both from one channel.", scene.slot, notes["mixed_channels"]
            )
    return notes
