"""Where downloads are kept: a folder of the user's, or a cache of bounded size."""

import hashlib
import os
import shutil
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path

from filelock import FileLock, Timeout

from nephoscope._util.files import Version, version_of
from nephoscope.errors import NephoscopeError
from nephoscope.fetching.archive import Remote

# A smaller file comes sooner in one request than in several.
_LEAST_PARTIAL_BYTES = 1 << 20


def is_intact(path: Path, file: Remote) -> bool:
    """Whether it has the size, and the checksum if there is one, that the listing gives."""
    with suppress(OSError):
        version = version_of(path)
        return path.stat().st_size == file.size and (not file.md5 or _md5(version) == file.md5)
    return False


@lru_cache(maxsize=1 << 16)
def _md5(version: Version) -> str:
    with version[0].open("rb") as stream:
        return hashlib.file_digest(stream, lambda: hashlib.md5(usedforsecurity=False)).hexdigest()


def _room_of(path: Path) -> int:
    """The holes of a partial copy take none, where the system tells."""
    status = path.stat()
    return min(status.st_size, getattr(status, "st_blocks", status.st_size) * 512)


class Folder:
    """Files lie directly in it, under their own names."""

    advice = "choose another folder with --out"

    def __init__(self, path: Path) -> None:
        self.path = path

    def place(self, file: Remote) -> Path:
        return self.path / file.name

    def is_partial(self, file: Remote) -> bool:
        """Whether it is enough to keep the part of the file that holds the wanted area."""
        return False

    def has(self, file: Remote) -> bool:
        place = self.place(file)
        return place.is_file() if self.is_partial(file) else is_intact(place, file)

    def hold(self, files: Iterable[Remote]) -> None:
        """Say which files are needed from now on, in place of those that were."""

    def distrust(self, complaint: str) -> None:
        """The files that a reader's complaint names should be downloaded again next time."""

    def discard(self, files: Iterable[Remote]) -> None:
        """These are used up, and need not be kept."""

    def close(self) -> None:
        """None is needed any longer."""

    @contextmanager
    def writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise NephoscopeError(
                f"Cannot write into {self.path}: {error.strerror or error}. Make room there, "
                f"or {self.advice}."
            ) from error


class DownloadCache(Folder):
    """Shared by all of a user's runs. The files used longest ago go first.

    Each run lists what it needs beside a lock of the system's own, so that no other evicts it,
    and so that a killed run holds nothing. With an `area`, large files are kept in part, and only
    for runs of that area.
    """

    advice = "set XDG_CACHE_HOME to another folder"

    def __init__(self, source: str, most_bytes: float, area: str = "") -> None:
        home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        super().__init__(home / "nephoscope" / "downloads")
        self._source, self._most_bytes, self._area = source, most_bytes, area
        self._list = self.path / f"{uuid.uuid4().hex}.held"
        self._alive = FileLock(self._list.with_suffix(".alive"), thread_local=False)
        self._held: set[str] = set()
        self._places: list[Path] = []
        self._distrusted: list[Path] = []

    def is_partial(self, file: Remote) -> bool:
        is_large = file.size >= _LEAST_PARTIAL_BYTES
        return bool(self._area) and is_large and not is_intact(self._place(file), file)

    def place(self, file: Remote) -> Path:
        return self._place(file, self._area) if self.is_partial(file) else self._place(file)

    def _place(self, file: Remote, *area: str) -> Path:
        """In a folder of its own, so that a file that the source has replaced is not reused."""
        identity = repr((self._source, file.key, file.size, file.tag, *area)).encode()
        return self.path / "files" / hashlib.sha256(identity).hexdigest()[:24] / file.name

    def hold(self, files: Iterable[Remote]) -> None:
        places = {self.place(file): file.size for file in files}
        sizes, self._places = {path.parent.name: size for path, size in places.items()}, [*places]
        with self.writing():
            while self._distrusted:
                self._distrusted.pop().unlink(missing_ok=True)
            (self.path / "files").mkdir(parents=True, exist_ok=True)
            with FileLock(self.path / "cache.lock"):
                if not self._alive.is_locked:
                    self._alive.acquire()
                self._list.write_text("\n".join(sizes))
                # The folder's time is that of the last use. The file's own is part of its identity.
                for name in self._held ^ sizes.keys():
                    with suppress(FileNotFoundError):
                        os.utime(self.path / "files" / name, ns=(time.time_ns(),) * 2)
                self._held = set(sizes)
                self._evict(sizes)

    def distrust(self, complaint: str) -> None:
        self._distrusted += [path for path in self._places if path.name in complaint]

    def discard(self, files: Iterable[Remote]) -> None:
        folders = [self.place(file).parent for file in files]
        with suppress(OSError), FileLock(self.path / "cache.lock"):
            held = self._held_by_others()
            for folder in (folder for folder in folders if folder.name not in held):
                shutil.rmtree(folder, ignore_errors=True)

    def close(self) -> None:
        if self._alive.is_locked:
            with suppress(NephoscopeError):
                self.hold(())
            self._alive.release()
            self._forget_run(self._list)

    def _evict(self, coming: dict[str, int]) -> None:
        held, total = self._held | self._held_by_others(), sum(coming.values())
        spare = []
        for folder in (self.path / "files").iterdir():
            if folder.name in coming:
                continue
            # Another run may be renaming its draft.
            with suppress(OSError):
                size = sum(_room_of(path) for path in folder.rglob("*"))
                total += size
                if folder.name not in held:
                    spare.append((folder.stat().st_mtime_ns if size else 0, size, folder))
        for _, size, folder in sorted(spare):
            if size and total <= self._most_bytes:
                return
            shutil.rmtree(folder, ignore_errors=True)
            total -= size

    def _held_by_others(self) -> set[str]:
        held: set[str] = set()
        for other in set(self.path.glob("*.held")) - {self._list}:
            try:
                with FileLock(other.with_suffix(".alive"), blocking=False):
                    pass
            except Timeout:
                with suppress(FileNotFoundError):
                    held.update(other.read_text().split())
            else:
                self._forget_run(other)
        return held

    @staticmethod
    def _forget_run(listed: Path) -> None:
        for path in (listed, listed.with_suffix(".alive")):
            with suppress(OSError):
                path.unlink()
