"""The output folder: no file in it is ever half written, and no stranger's is overwritten.

Beside the products, a hidden folder holds a record of each slot and the drafts being written.
The locks are the system's own, so a killed process leaves none held.
"""

import hashlib
import json
import mmap
import os
import shutil
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from nephoscope._util.files import obstacle
from nephoscope.errors import NephoscopeError
from nephoscope.inputs.paths import absent_drive

_MARK = b"nephoscope_format"


class OutputError(NephoscopeError):
    """The products could not be stored."""


class OutputFolder:
    def __init__(self, path: Path) -> None:
        self.path, self.hidden = path, path / ".nephoscope"

    def require_writable(self) -> None:
        if reason := absent_drive(self.path) or obstacle(self.path):
            raise self._refusal(reason)

    def require_ours(self, stem: str, name: str) -> None:
        """Refuse now a name that `store` would refuse later."""
        self._present(name, self._record(stem)["ours"].get(name, []))

    def finished(self, stem: str) -> tuple[dict[str, Any], tuple[Path, ...]] | None:
        """The facts that a slot was stored with, and its files, if they are all still intact."""
        record = self._record(stem)
        files = {self.path / name: state for name, state in record["files"].items()}
        if "facts" in record and all(_is_intact(*item) for item in files.items()):
            return record["facts"], tuple(files)
        return None

    def store(
        self, stem: str, facts: dict[str, Any], write: Callable[[Path], object]
    ) -> tuple[Path, ...]:
        """Let `write` fill a hidden folder, then move its files to their final names."""
        try:
            with self._draft_folder() as drafts:
                write(drafts)
                states = {draft.name: _settled(draft) for draft in sorted(drafts.iterdir())}
                with self._lock():
                    self._claim(stem, facts, states, drafts)
                    return tuple((drafts / name).replace(self.path / name) for name in states)
        except (OSError, RuntimeError) as error:
            # netCDF-C reports a full disk as a RuntimeError, "NetCDF: HDF error".
            if isinstance(error, RuntimeError) and not str(error).startswith("NetCDF"):
                raise
            raise self._refusal(getattr(error, "strerror", None) or error) from error

    def sweep(self) -> None:
        """Remove the drafts of runs that were killed."""
        if not self.hidden.is_dir():
            return
        with suppress(OSError), self._lock():
            for lock in self.hidden.glob("draft-*.lock"):
                with suppress(Timeout):
                    with FileLock(lock, blocking=False):
                        shutil.rmtree(lock.with_suffix(""), ignore_errors=True)
                    lock.unlink(missing_ok=True)

    def _claim(
        self, stem: str, facts: dict[str, Any], states: dict[str, Any], drafts: Path
    ) -> None:
        """Record the files before they move: whenever this stops, those in place count as ours."""
        ours = self._record(stem)["ours"]
        for name, state in states.items():
            known = [state["sha256"]]
            ours[name] = known + self._present(name, [*known, *ours.get(name, ())])
        record = drafts / ".record"
        record.write_text(json.dumps({"facts": facts, "files": states, "ours": ours}))
        _settled(record)
        record.replace(self.hidden / f"{stem}.json")

    def _present(self, name: str, ours: list[str]) -> list[str | None]:
        """The checksum of the file that has this name now, which must not be a stranger's."""
        target = self.path / name
        if not (target.exists() or target.is_symlink()):
            return []
        present = _sha256(target) if target.is_file() else None
        if present not in ours and not _bears_our_mark(target):
            raise OutputError(
                f"{target} already exists, and Nephoscope did not write it. "
                "Move it, or choose another folder with --out."
            )
        return [present]

    def _record(self, stem: str) -> dict[str, Any]:
        record: dict[str, Any] = {"files": {}, "ours": {}}
        with suppress(OSError, ValueError, TypeError):
            record |= json.loads((self.hidden / f"{stem}.json").read_bytes())
        return record

    @contextmanager
    def _draft_folder(self) -> Iterator[Path]:
        self.hidden.mkdir(parents=True, exist_ok=True)
        drafts = self.hidden / f"draft-{uuid.uuid4().hex}"
        in_use = FileLock(drafts.with_suffix(".lock"))
        with self._lock():
            in_use.acquire()
        try:
            drafts.mkdir()
            yield drafts
        finally:
            shutil.rmtree(drafts, ignore_errors=True)
            in_use.release()
            drafts.with_suffix(".lock").unlink(missing_ok=True)

    def _lock(self) -> FileLock:
        return FileLock(self.hidden / "folder.lock")

    def _refusal(self, reason: object) -> OutputError:
        return OutputError(
            f"Cannot write into {self.path}: {reason}. Check that it is a folder that you may "
            "write to, with free space, or choose another with --out."
        )


def _settled(path: Path) -> dict[str, Any]:
    """Flush a file to the disk, and describe it."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())
    status = path.stat()
    return {"size": status.st_size, "mtime_ns": status.st_mtime_ns, "sha256": _sha256(path)}


def _is_intact(path: Path, state: dict[str, Any]) -> bool:
    with suppress(OSError):
        status = path.stat()
        return bool(
            status.st_size == state["size"]
            and (status.st_mtime_ns == state["mtime_ns"] or _sha256(path) == state["sha256"])
        )
    return False


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _bears_our_mark(path: Path) -> bool:
    """A product of ours whose record was lost, or that was damaged later."""
    if not path.is_file() or not path.stat().st_size:
        return False
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        return content.find(_MARK) >= 0
