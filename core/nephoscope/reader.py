"""What a sensor plugin supplies."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

if TYPE_CHECKING:
    from nephoscope.scene import Scene
    from nephoscope.slot import Slot


class Reader:
    """Turns files into Scenes: a frozen attrs class whose fields are its options."""

    __slots__ = ()
    name: ClassVar[str]
    maturity: ClassVar[str] = "not stated"
    """What the reader has been tested on: real files, or only simulated ones."""
    fallback: ClassVar[bool] = False
    """Set for a general format, to be asked only about files that no other reader knows."""
    priority: ClassVar[int] = 0
    """Among the fallback readers, or among the others, a higher one is asked first."""
    channel_names: ClassVar[Mapping[str, str]] = {}
    """The agency's name for each channel, as in `{"bt_11": "C14"}`. It is used in messages."""

    max_age: ClassVar[timedelta] = timedelta(hours=12)
    """How far from a slot's time its fields may be interpolated, unless the chain says."""

    def recognises(self, path: Path) -> bool:
        """Whether the file is this reader's: by content, or by name if it is too damaged to tell.

        Checksums and unfinished downloads never reach a reader. When you decide by name, do not
        claim a file for which `toolkit.files.is_description` is true, such as NAME.xml.
        """
        raise NotImplementedError

    def slots(self, path: Path) -> Iterable[Slot]:
        """The slots that a recognised file belongs to, without reading pixels.

        Return none for a file to pass over, or raise SkipSlot to say why. For a damaged file
        return the slot in its name, so that `read` fails that slot, or else raise InputError.
        """
        raise NotImplementedError

    def read(self, slot: Slot, files: Sequence[Path]) -> Scene | Iterable[Scene]:
        """The slot's variables, as Fields or functions so that no pixel is read yet.

        Return a Scene for each file if that is easier. The framework joins them, and brings
        nested resolutions onto one grid.
        """
        raise NotImplementedError
