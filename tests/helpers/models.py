"""Real GRIB messages, read and changed through ecCodes itself."""

import eccodes

GFS = "weather-models/gfs.t12z.pgrbf120.2p5deg.grib2"
GFS_TIME = "2011-01-15T12:00"
NAMES = {"t": "TMP", "2t": "TMP", "gh": "HGT", "orog": "HGT", "sp": "PRES", "lsm": "LAND"}


def messages(path):
    with path.open("rb") as file:
        while (handle := eccodes.codes_grib_new_from_file(file)) is not None:
            yield handle
            eccodes.codes_release(handle)


def is_field(handle, name, kind):
    return [eccodes.codes_get(handle, key) for key in ("shortName", "typeOfLevel")] == [name, kind]


def points(path, name, kind):
    """The latitudes, longitudes and values of a field."""
    for handle in messages(path):
        if is_field(handle, name, kind):
            shape = [eccodes.codes_get(handle, key) for key in ("Nj", "Ni")]
            keys = ("latitudes", "longitudes", "values")
            return [eccodes.codes_get_array(handle, key).reshape(shape) for key in keys]
    raise LookupError(name)


def rewritten(path, change):
    """The messages for which `change(handle)` is true, as it left them."""
    return [eccodes.codes_get_message(handle) for handle in messages(path) if change(handle)]


def gfs_forecast(path, run, hours):
    """A file and its index by their keys: this file's fields, dated anew."""
    lines = []

    def redate(handle):
        name, kind, level, step = (
            eccodes.codes_get(handle, key)
            for key in ("shortName", "typeOfLevel", "level", "stepType")
        )
        if step != "instant" or name not in NAMES:
            return False
        for key, value in {
            "dataDate": f"{run:%Y%m%d}",
            "dataTime": run.hour * 100,
            "step": hours,
        }.items():
            eccodes.codes_set(handle, key, int(value))
        where = {"isobaricInhPa": f"{level} mb", "heightAboveGround": f"{level} m above ground"}
        lines.append(f"d={run:%Y%m%d%H}:{NAMES[name]}:{where.get(kind, kind)}:{hours} hour fcst:")
        return True

    parts = rewritten(path, redate)
    index = (f"{n + 1}:{sum(map(len, parts[:n]))}:{line}\n" for n, line in enumerate(lines))
    key = f"gfs.{run:%Y%m%d/%H}/atmos/gfs.t{run:%H}z.pgrb2.0p25.f{hours:03}"
    return {key: b"".join(parts), f"{key}.idx": "".join(index).encode()}
