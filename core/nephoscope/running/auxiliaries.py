"""Finding, or downloading, the files of a chain's `[[auxiliary]]` entries."""

import logging
from collections.abc import Sequence
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path

from nephoscope.chain.plan import Plan, model_source
from nephoscope.errors import InputError
from nephoscope.fetching.models import model_files
from nephoscope.fetching.stores import DownloadCache
from nephoscope.inputs.auxiliary import Auxiliary
from nephoscope.inputs.catalogue import Catalogue, catalogue_files
from nephoscope.inputs.interpolated import AnyAuxiliary, Interpolated
from nephoscope.inputs.paths import find_files

_log = logging.getLogger("nephoscope")
_NAMING = (
    "\nAuxiliary variables are named like skin_temperature, air_temperature or elevation. A "
    "GeoTIFF of terrain needs only a name that ends in elevation.tif."
)


def gather_auxiliaries(
    plan: Plan, times: Sequence[datetime] | None, held: ExitStack
) -> list[AnyAuxiliary]:
    """For slots of these times. With None, nothing is downloaded. `held` keeps what is."""
    found: list[AnyAuxiliary] = []
    for settings, readers in plan.auxiliary:
        if not settings.is_interpolated:
            catalogue = catalogue_files(settings, readers, allow_undated=settings.match == "static")
            found.append(Auxiliary(settings, catalogue))
            continue
        files: dict[Path, bool] = {}
        promised: tuple[str, ...] = ()
        absent = []
        for pattern in settings.files:
            try:
                files |= find_files([pattern])
            except InputError:
                absent.append(str(pattern))
        # With no file at all, each slot says that it goes without.
        if absent and files:
            _log.warning("There is no auxiliary file from %s.", ", ".join(absent))
        if settings.source:
            source = model_source(plan.registry, settings.source)
            if times is None:
                promised = tuple(source.variables)
            else:
                cache = DownloadCache(source.name, plan.input.cache_gb * 1e9)
                held.callback(cache.close)
                files = dict.fromkeys(model_files(source, times, cache, plan.input.limit_gb), True)
        try:
            catalogue = (
                catalogue_files(settings, readers, files, allow_undated=True)
                if files
                else Catalogue({})
            )
        except InputError as error:
            # A reader's advice is written for images.
            if "[input]" not in str(error):
                raise
            raise InputError(str(error).replace("[input]", "[[auxiliary]]") + _NAMING) from error
        found.append(Interpolated(settings, catalogue, promised))
    return found
