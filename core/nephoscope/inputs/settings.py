"""The `[input]` and `[[auxiliary]]` tables of a chain."""

from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import Any, Literal

import attrs

from nephoscope.errors import ChainError
from nephoscope.geo.boxes import checked_box
from nephoscope.inputs.span import duration, parse_span
from nephoscope.parameters import parameter

FETCHING_KEYS = ("source", "time", "every", "limit_gb", "cache_gb")
"""They say which files to get, and so, like `files`, are no part of what a product is."""


@attrs.frozen
class InputSettings:
    files: tuple[Path, ...] = parameter(
        (), doc="Files, folders or globs. To include subfolders, write folder/**."
    )
    reader: str | None = parameter(
        None, doc="The name of a reader. By default, each file is recognised by its content."
    )
    options: dict[str, Any] = parameter(attrs.Factory(dict), doc="The reader's own options.")
    resolution: Literal["thermal", "finest"] = parameter(
        "thermal",
        doc='"thermal" averages finer channels onto the thermal grid, where at least half of '
        'the fine pixels are known. "finest" repeats the pixels of coarser channels.',
    )
    bbox: tuple[float, float, float, float] | None = parameter(
        None,
        doc="A box in degrees: west, south, east, north. Only the rows and columns that touch "
        "it are read, with the margin that the steps declare. A scene outside it is skipped.",
    )
    source: str | None = parameter(None, doc='Where to download files from, such as "gk2a/la".')
    time: str | date | datetime | None = parameter(
        None,
        doc='The slots to download: "latest" (the default), "-3h" (until now), a time (the '
        'nearest slot), a day, or "START/END" (both included). A time with no zone is UTC.',
    )
    every: str | None = parameter(
        None,
        doc='A period, such as "30min". Only the first slot of each period is downloaded, also '
        "for windows that use every scene. Periods start at START, or else at 00:00 UTC.",
    )
    limit_gb: float = parameter(
        20.0,
        doc="A larger download is refused. A run that writes only places or regions has no "
        "limit unless you give one.",
        units="GB",
        at_least=0,
    )
    cache_gb: float = parameter(
        20.0,
        doc="The size of the download cache. The least recently used files are removed first. "
        "Files that a run needs are kept, even above this size.",
        units="GB",
        at_least=0,
    )

    def __attrs_post_init__(self) -> None:
        if self.bbox:
            checked_box(self.bbox)
        parse_span(self.time, datetime.now(UTC))
        if self.every is not None and not duration(self.every):
            raise ChainError(f"'every' must be like '30min', '1h' or '1d', not {self.every!r}.")
        if self.source is None and (self.time or self.every):
            raise ChainError(
                "'time' and 'every' choose among the slots of a source. Name one with --source, "
                "or choose among files with [output] slots."
            )


@attrs.frozen
class AuxiliarySettings(InputSettings):
    source: str | None = parameter(None, doc='Where to download the files from, such as "gfs".')
    # The slots decide what is downloaded, so these are not keys of its table.
    time: None = attrs.field(default=None, init=False)
    every: None = attrs.field(default=None, init=False)
    limit_gb: float = attrs.field(default=0.0, init=False)
    cache_gb: float = attrs.field(default=0.0, init=False)
    match: Literal["same", "latest", "static", "interpolate"] = parameter(
        "same",
        doc='Which auxiliary scene a slot uses: the one of the "same" time, the "latest" one up '
        'to that time, or one "static" scene for all slots. These must be on the slot\'s grid. '
        '"interpolate" takes any grid, and is linear in space and time. A source always does.',
    )
    max_age: str | None = parameter(
        None,
        doc='How far a field\'s time may be from the slot\'s, such as "12h". For "interpolate" the '
        "default is 12 hours, or 5 days for a daily analysis. "
        'For "latest" it is no limit, with a warning from 2 days.',
    )
    variables: tuple[str, ...] | None = parameter(
        None,
        doc="The variables to use. The default is all that the slot lacks, except the channels "
        "and angles in a product of another time.",
    )

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if bool(self.files) == bool(self.source):
            raise ChainError("give either 'files' or a 'source'.")
        if self.max_age is not None and not duration(self.max_age):
            raise ChainError(
                f"'max_age' must be like '90min', '12h' or '3d', not {self.max_age!r}."
            )

    @property
    def is_interpolated(self) -> bool:
        return self.match == "interpolate" or self.source is not None

    @property
    def oldest(self) -> timedelta | None:
        return duration(self.max_age or "")
