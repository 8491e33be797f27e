"""Downloaded files as the input of a run."""

import logging
from collections.abc import Callable
from datetime import datetime
from pathlib import Path

import attrs
import numpy as np

from nephoscope._util.arrays import Array
from nephoscope.errors import InputError, explain
from nephoscope.fetching.download import Download
from nephoscope.fetching.selection import SlotFiles
from nephoscope.fetching.wanted import Status
from nephoscope.field import Field
from nephoscope.inputs.catalogue import Catalogue, SlotInput, catalogue_files
from nephoscope.scene import Scene
from nephoscope.slot import Slot

_log = logging.getLogger("nephoscope")


@attrs.frozen
class FetchedSlot(SlotInput):
    dark: tuple[str, ...] = ()
    """Solar channels that were not downloaded. They are unknown, as they would have been."""
    lacking: tuple[str, ...] = ()

    def open(self, margin_km: float = 0) -> Scene:
        scene = super().open(margin_km).with_variables(dict.fromkeys(self.dark, Field(_unknown)))
        notes = {"not_downloaded_in_the_dark": self.dark, "missing_from_source": self.lacking}
        notes = {key: names for key, names in notes.items() if names}
        return scene.with_notes(source=self.settings.source, **notes)


@attrs.frozen
class Fetched(Catalogue):
    views: dict[Slot, dict[Slot, SlotInput]] = attrs.field(factory=dict)
    """Each slot to make, with its own history and no other's: so its product, and whether that
    is up to date, do not depend on which other slots were asked for."""
    left_out: dict[Slot, tuple[Status, str]] = attrs.field(factory=dict)
    unlisted: dict[Path, Exception] = attrs.field(factory=dict)
    listed_times: dict[Slot, datetime] = attrs.field(factory=dict)
    """The source's time of each slot to make, which need not be the reader's."""
    release: Callable[[], None] = lambda: None
    distrust: Callable[[str], None] = lambda _: None
    """Told why a slot failed, so that an unreadable file does not stay in the cache."""


def catalogue_of(download: Download) -> Fetched:
    order, selector = download.order, download.selector
    opened = {id(share): _slot_input(download, share) for share in order.shares}
    left_out = dict(order.left_out)
    sources: dict[Slot, SlotInput] = {}
    views: dict[Slot, dict[Slot, SlotInput]] = {}
    times: dict[Slot, datetime] = {}
    for time, shares in order.slots.items():
        own = opened[id(shares[-1])]
        if isinstance(own, str):
            left_out[time] = "failed", own
        elif error := next(filter(None, map(download.error, shares)), None):
            left_out[time] = "failed", f"Its history is not complete. {error}"
        elif own.slot in views:
            left_out[time] = "failed", f"The headers of its files give another slot: {own.slot}."
        else:
            found = [opened[id(share)] for share in shares]
            for share, reason in zip(shares, found, strict=True):
                if isinstance(reason, str) and reason:
                    _log.warning("%s is left out of the history: %s", Slot(share.time), reason)
            views[own.slot] = {one.slot: one for one in found if not isinstance(one, str)}
            sources.update(views[own.slot])
            times[own.slot] = time
    sources.update({slot: view[slot] for slot, view in views.items()})
    like = next(iter(sources), Slot(Slot.UNDATED, selector.source.name))
    return Fetched(
        dict(sorted(sources.items())),
        views=dict(sorted(views.items())),
        left_out={attrs.evolve(like, time=time): why for time, why in sorted(left_out.items())},
        unlisted={Path(folder): error for folder, error in selector.archive.errors.items()},
        listed_times=times,
        release=download.store.close,
        distrust=download.store.distrust,
    )


def _slot_input(download: Download, share: SlotFiles) -> SlotInput | str:
    """Or the reason that there is none, which is empty if it is only dark."""
    plan, paths = download.selector.plan, download.paths(share)
    if not paths:
        return ""
    try:
        if error := download.error(share):
            raise error
        by_name = sorted(paths, key=lambda path: path.name)
        found = catalogue_files(plan.input, plan.readers, dict.fromkeys(by_name, True))
        for damage in found.damaged.values():
            raise damage
        if len(found.sources) > 1:
            slots = " and ".join(map(str, found.sources))
            raise InputError(f"The headers of its files give another slot: {slots}.")
    except Exception as error:
        download.store.distrust(explain(error))
        return explain(error)
    (whole,) = found.sources.values()
    omitted = share.solar if download.is_dark(share) else ()
    dark = sorted({name for file in omitted for name in file.content.variables})
    return FetchedSlot(whole.slot, plan.input, whole.parts, dark=tuple(dark), lacking=share.lacking)


def _unknown(rows: slice, columns: slice) -> Array:
    return np.full((rows.stop - rows.start, columns.stop - columns.start), np.nan, np.float32)
