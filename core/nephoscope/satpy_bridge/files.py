"""Files, read by one of satpy's readers, as lazy Scenes."""

import io
from collections.abc import Mapping, Sequence
from contextlib import contextmanager
from copy import deepcopy
from functools import cache
from pathlib import Path
from typing import Any

from nephoscope._util.limits import require_sane_size
from nephoscope._util.packed import StagingFolder, plain_name, unpacking
from nephoscope.errors import InputError
from nephoscope.satpy_bridge.arrays import Mend, Query, SatpyArrays
from nephoscope.satpy_bridge.guard import guarded, listed, unreadable
from nephoscope.scene import Scene
from nephoscope.slot import Slot


@cache
def _configuration(reader: str) -> Any:
    from satpy.readers.core.config import configs_for_reader
    from satpy.readers.core.yaml_reader import load_yaml_configs

    return load_yaml_configs(*next(configs_for_reader(reader)))  # type: ignore[no-untyped-call]


class SatpyFiles(SatpyArrays):
    """Files opened by the satpy reader `reader`, with `keywords` for its file handlers.

    satpy goes by names alone, so `names` may give the proper name of a renamed file. gzip and
    bzip2 files are unpacked into a folder that goes when the last Field of these files does.
    Whatever goes wrong, now or when pixels are read, is an InputError that names the files.
    """

    def __init__(
        self,
        reader: str,
        files: Sequence[Path],
        *,
        keywords: Mapping[str, Any] | None = None,
        names: Mapping[Path, str] | None = None,
    ) -> None:
        self.files = self._origin = tuple(files)
        self._stage = StagingFolder()
        with self.guarded():
            configuration = deepcopy(_configuration(reader))
            self._reader = configuration["reader"]["reader"](configuration)
            shown = [self._shown(path, (names or {}).get(path)) for path in files]
            self._reader.create_filehandlers(shown, fh_kwargs=dict(keywords or {}))
        if not self.handlers:
            raise unreadable(files, f"satpy's {reader} opened none of it")

    @contextmanager
    def guarded(self) -> Any:
        """Wrap any direct use of `handlers`, or of an array from `load`, in this."""
        with guarded(self.files) as complaints:
            from satpy import config  # type: ignore[attr-defined]

            with config.set(tmp_dir=str(self._stage.folder)):
                yield complaints

    @property
    def handlers(self) -> list[Any]:
        """satpy's file handlers, for what its arrays do not tell."""
        return [handler for kind in self._reader.file_handlers.values() for handler in kind]

    @property
    def available(self) -> dict[Any, Any]:
        """For all that satpy says is there, its key (name, wavelength, ...) and description."""
        return dict(self._reader.available_ids)

    def offers(self, query: Query) -> bool:
        """Whether satpy lists the dataset. Some readers list all that the format can hold."""
        return self._key(query) is not None

    def load(self, query: Query) -> Any:
        """satpy's lazy DataArray, in satpy's units. It is an InputError if none comes back."""
        if (key := self._key(query)) is None:
            raise unreadable(self.files, f"it offers no '{query['name']}'")
        with self.guarded() as complaints:
            loaded = self._reader.load([key])
            if key not in loaded:
                cause = next(iter(complaints.causes), "satpy gives no reason")
                raise unreadable(self.files, f"'{query['name']}' did not load: {cause}")
            require_sane_size(loaded[key].shape, f"'{query['name']}' in {listed(self.files)}")
            return loaded[key]

    def scenes(
        self,
        slot: Slot,
        channels: Mapping[str, Query],
        *,
        apply_sun_distance: bool,
        mend: Mapping[str, Mend] | None = None,
        notes: Mapping[str, Any] | None = None,
    ) -> list[Scene]:
        """A Scene for each native grid of `channels`, which maps our names to queries.

        Names that start with `refl_` go through `reflectance`. `mend` sees values in our units.
        """
        members = []
        for name, query in channels.items():
            array, change = self.load(query), (mend or {}).get(name)
            if name.startswith("refl_"):
                field = self.reflectance(
                    array, slot.time, apply_sun_distance=apply_sun_distance, mend=change
                )
            else:
                field = self.field(array, mend=change)
            members.append((name, array, field))
        return self.assemble(slot, members, notes)

    def _key(self, query: Query) -> Any:
        with self.guarded():
            from satpy.dataset.dataid import DataQuery

            wanted = DataQuery(**query)  # type: ignore[no-untyped-call]
            try:
                return self._reader.get_dataset_key(wanted, available_only=True)
            except KeyError:
                return None

    def _shown(self, path: Path, proper_name: str | None) -> str:
        name = proper_name or plain_name(path)
        if self._matches(path.with_name(Path(name).name)):
            return str(self._stage.present(path, name))
        if self._matches(path):
            # satpy would unpack it without any limit.
            with unpacking(path) as stream:
                stream.seek(0, io.SEEK_END)
            return str(path)
        patterns = list(dict.fromkeys(self._reader.file_patterns))
        raise InputError(
            f"{path} is not named as satpy's reader {self._reader.name} expects. Give it back its "
            f"original name, like {' or '.join(patterns[:3])}{' ...' if patterns[3:] else '.'}"
        )

    def _matches(self, path: Path) -> bool:
        return any(self._reader.filter_selected_filenames([str(path)]))
