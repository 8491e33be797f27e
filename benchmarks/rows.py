"""The benchmarks. Each gives one or more lines of the table."""

import shutil
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import netCDF4
import numpy as np
from PIL import Image

from benchmarks import inputs
from benchmarks.measuring import Command, Cost, in_turn, require_agreement, run
from benchmarks.nowcast import nowcast
from benchmarks.programs.in_memory import disk_grid
from benchmarks.weather import FULL_SIDE, NOON

_COVER = """
[[step]]
use = "cloud_fraction.disc"
radius_km = {0}
[[step]]
use = "cloud_amount.solid_angle"
radius_km = {0}
"""
_STCM = '[[step]]\nuse = "clear_sky.stcm"\nwindow_days = 8\n[output]\nslots = "last"'
_SUH_LEE = '[[step]]\nuse = "cloud_mask.suh_lee"\n[output]\nslots = "{}"'
_COLOUR = """
[[step]]
use = "imagery.true_colour"
[output]
formats = ["png"]
options.png.full_size = true
"""
_NETCDF_ONLY = ("--set", 'output.formats=["netcdf"]')
# West, south, east and north. A smaller image is the middle of the disk, which lacks Korea.
_KOREA, _MIDDLE = [122, 31, 133, 43], [127.8, -0.4, 128.6, 0.4]
_VALUES = ("cloud_fraction", "cloud_amount")
_POOR_LIGHT = {"cloud_fraction_quality": 5, "cloud_amount_quality": 6}
_SPACE, _INCOMPLETE = 1, 3
# The series are smaller than a disk, to keep the whole run short.
_STCM_SHARE, _SUH_LEE_SHARE, _LOCAL_SHARE = 4, 10, 11
_LEAST_SIDE = 16
_COVER_CALLS = 5


class Line(NamedTuple):
    work: str
    baseline: str
    ours: object
    theirs: object
    figure: str


class Bench(NamedTuple):
    folder: Path
    side: int
    repeats: int

    @property
    def cache(self) -> Path:
        return self.folder / "cache"

    def first_run(self, command: Command) -> Cost:
        """On a machine that has never seen this grid, and so has no land mask of it."""
        shutil.rmtree(self.cache, ignore_errors=True)
        return run(command)

    def input(self, fill: Callable[[Path, int], None], share: int = 1) -> Path:
        return inputs.filled(self.folder, fill, self.part(share))

    def part(self, share: int) -> int:
        return max(self.side // share, _LEAST_SIDE)

    def chain(self, name: str, text: str) -> Path:
        path = self.folder / f"{name}.toml"
        path.write_text(text)
        return path

    def nephoscope(self, chain: str | Path, *files: Path) -> Command:
        return ["nephoscope", "run", chain, *files, "--force", "--out", self.out(chain)]

    def out(self, chain: str | Path) -> Path:
        return self.folder / "out" / Path(chain).stem

    def in_memory(self, given: Path, *jobs: str, calls: int = 1) -> tuple[list[Cost], list[Any]]:
        """Each job's cost, its seconds being those of the call alone, and what it made."""
        paths = [self.folder / f"made-{index}.npz" for index in range(len(jobs))]
        program = "benchmarks.programs.in_memory"
        commands = [
            [program, job, given, calls, path] for job, path in zip(jobs, paths, strict=True)
        ]
        costs = in_turn(self.repeats, *commands)
        return (
            [cost._replace(seconds=median(cost.printed)) for cost in costs],
            [np.load(path) for path in paths],
        )


def _faster(work: str, baseline: str, ours: Cost, theirs: Cost, *, memory: bool = False) -> Line:
    figure = f"{theirs.seconds / ours.seconds:.2f} times as fast"
    return Line(work, baseline, ours, theirs, figure + _memory(ours, theirs) * memory)


def _longer(work: str, baseline: str, ours: Cost, theirs: Cost, *, memory: bool = False) -> Line:
    figure = f"{ours.seconds / theirs.seconds:.2f} times as long"
    return Line(work, baseline, ours, theirs, figure + _memory(ours, theirs) * memory)


def _memory(ours: Cost, theirs: Cost) -> str:
    return f", in {ours.peak_gb / theirs.peak_gb:.2f} of the memory"


def cover(bench: Bench) -> Iterator[Line]:
    jobs = ("our_cover", "plain_cover", "plain_cover_values")
    (ours, flagged, bare), (made, expected, _) = bench.in_memory(
        bench.input(inputs.cover_arrays), *jobs, calls=_COVER_CALLS
    )
    made, expected = dict(made), dict(expected)
    # The baseline has no geometry. It goes by the mask, which is a few pixels off at the limb.
    for name, poor_light in _POOR_LIGHT.items():
        made[name][made[name] == poor_light] = 0
        made[name][made[name] == _SPACE] = _INCOMPLETE
    require_agreement(*_off_the_limb(bench, made, expected), within=1e-4)
    work = "Fraction and amount with flags, in memory"
    yield _faster(work, "`scipy.ndimage.correlate`, with flags", ours, flagged)
    yield _faster(work, "the same, without flags", ours, bare)
    first, flagged = (cost._replace(seconds=cost.printed[0]) for cost in (ours, flagged))
    yield _faster("The same, a process's first call", "the same, with flags", first, flagged)


def _off_the_limb(bench: Bench, *results: Any) -> Iterator[dict[str, Any]]:
    earth = np.pad(disk_grid(bench.side).on_earth(), 2, constant_values=True)
    inside = earth[:-4, :-4] & earth[:-4, 4:] & earth[4:, :-4] & earth[4:, 4:]
    return ({name: result[name][inside] for name in result} for result in results)


def _read(path: Path) -> dict[str, Any]:
    with netCDF4.Dataset(path) as file:
        return {name: file[name][:].filled(np.nan) for name in _VALUES}


def files(bench: Bench) -> Iterator[Line]:
    given, chain = bench.input(inputs.cloud_products), bench.chain("cover", _COVER.format(5))
    script = ["benchmarks.baselines.cover_script", given, bench.folder / "bare.nc"]
    run(script)
    expected, ready = _read(bench.folder / "bare.nc"), bench.folder / "made-0.npz"
    np.savez(ready, **expected)
    first = bench.first_run(bench.nephoscope(chain, given))
    ours, bare, moving, wide = in_turn(
        bench.repeats,
        bench.nephoscope(chain, given),
        script,
        [*script, ready],
        bench.nephoscope(bench.chain("wide", _COVER.format(60)), given),
    )
    made = _read(next(bench.out(chain).glob("*.nc")))
    require_agreement(*_off_the_limb(bench, made, expected), within=1e-4)
    work = "Fraction and amount with flags, files to file"
    yield _faster(work, "a bare netCDF4 and SciPy script, without flags", ours, bare)
    yield _faster(work, "its reading and writing alone", ours, moving)
    yield _faster("The same, a machine's first run", "the bare script", first, bare)
    yield _longer("Radius 60 km, files to file", "our own 5 km", wide, ours)


def lambert(bench: Bench) -> Iterator[Line]:
    given, chain = bench.input(inputs.east_asia_products), bench.chain("lambert", _COVER.format(5))
    script = ["benchmarks.baselines.cover_script", given, bench.folder / "bare.nc"]
    run(bench.nephoscope(chain, given))
    ours, bare = in_turn(bench.repeats, bench.nephoscope(chain, given), script)
    made = _read(next(bench.out(chain).glob("*.nc")))
    require_agreement(made, _read(bench.folder / "bare.nc"), within=1e-4)
    work = "Fraction and amount on KMA's East Asia Lambert grid, files to file"
    yield _faster(work, "the bare script", ours, bare)


def mask(bench: Bench) -> Iterator[Line]:
    given = bench.input(inputs.mask_arrays)
    (cost,), _ = bench.in_memory(given, "our_mask", calls=2)
    for seconds, work in zip(
        cost.printed,
        ("`cloud_mask.single_scene` by day, in memory", "The same, a process's next slot"),
        strict=True,
    ):
        figure = f"{bench.side**2 / seconds / 1e6:.1f} million pixels a second"
        yield Line(work, "", cost._replace(seconds=seconds), "", figure)


def suh_lee(bench: Bench) -> Iterator[Line]:
    costs, made = bench.in_memory(
        bench.input(inputs.suh_lee_arrays), "our_suh_lee", "plain_suh_lee"
    )
    # A value on a threshold goes either way with the rounding.
    require_agreement(made[0], made[1], within=0, but_for=1e-5)
    work = f"Suh-Lee, {inputs.SCENES_IN_MEMORY} scenes in memory"
    yield _faster(work, "NumPy and SciPy", costs[0], costs[1])


def stcm(bench: Bench) -> Iterator[Line]:
    # Once, since the baseline takes half a minute.
    once = bench._replace(repeats=1)
    costs, made = once.in_memory(bench.input(inputs.stcm_arrays), "our_stcm", "plain_stcm")
    require_agreement(made[0], made[1], within=1e-3, but_for=1e-3)
    work = f"STCM, {inputs.SCENES_IN_MEMORY} scenes in memory"
    yield _faster(work, "NumPy and SciPy", costs[0], costs[1])


def fog_cells(bench: Bench) -> Iterator[Line]:
    given = bench.input(inputs.fog_arrays)
    costs, made = bench.in_memory(given, "our_fog_cells", "plain_fog_cells")
    require_agreement(made[0], made[1], within=1e-3)
    yield _faster("Fog cells, in memory", "pandas groupby", costs[0], costs[1])


def kelvin(bench: Bench) -> Iterator[Line]:
    given = bench.input(inputs.abi_channels)
    commands = [["benchmarks.programs.kelvin", who, given] for who in ("ours", "satpy")]
    paths = [bench.folder / f"made-{index}.npz" for index in range(2)]
    for command, path in zip(commands, paths, strict=True):
        run([*command, path])
    require_agreement(*_off_the_limb(bench, *map(np.load, paths)), within=1e-2)
    ours, satpy = in_turn(bench.repeats, *commands)
    yield _faster("Four ABI thermal channels to kelvin", "satpy", ours, satpy, memory=True)


def true_colour(bench: Bench) -> Iterator[Line]:
    given, chain = bench.input(inputs.abi_colours), bench.chain("colour", _COLOUR)
    script = ["benchmarks.baselines.satpy_colour", given, bench.folder / "satpy.png"]
    ours, satpy = in_turn(bench.repeats, bench.nephoscope(chain, given), script)
    # The two stretch their colours differently, so only the pattern is compared.
    paths = next(bench.out(chain).glob("*.png")), bench.folder / "satpy.png"
    mine, theirs = (np.asarray(Image.open(path))[::4, ::4] for path in paths)
    lit = (mine[..., 3] > 0) & (theirs[..., 3] > 0)
    if not (lit.mean() > 0.5 and np.corrcoef(mine[lit, 0], theirs[lit, 0])[0, 1] > 0.95):
        raise SystemExit("Our true colour is not like satpy's.")
    baseline = "satpy's `true_color_raw`"
    yield _faster("ABI true colour, files to a PNG at 2 km", baseline, ours, satpy, memory=True)


def cloud_chain(bench: Bench) -> Iterator[Line]:
    given, ready = bench.input(inputs.ami_channels), bench.folder / "ready"
    with_maps = bench.nephoscope("cloud", given)
    shutil.rmtree(bench.out("cloud"), ignore_errors=True)
    first = bench.first_run(with_maps)
    ready.mkdir(exist_ok=True)
    with netCDF4.Dataset(next(bench.out("cloud").glob("*.nc"))) as file:
        file.set_auto_maskandscale(False)
        for name, variable in file.variables.items():
            if variable.ndim == 2:
                np.save(ready / name, variable[:])
    script = ["benchmarks.baselines.moving_script", given, ready, bench.folder / "bare.nc"]
    ours, plain, mapped = in_turn(bench.repeats, [*with_maps, *_NETCDF_ONLY], script, with_maps)
    baseline = "a plain netCDF4 script that only reads and writes"
    yield _longer("The `cloud` chain on an AMI disk, NetCDF only", baseline, ours, plain)
    yield _longer("The same with its maps", "NetCDF only", mapped, ours)
    yield _longer("The same with its maps, a machine's first run", "a later run", first, mapped)


def local_area(bench: Bench) -> Iterator[Line]:
    small, disk = bench.input(inputs.ami_channels, _LOCAL_SHARE), bench.input(inputs.ami_channels)
    box = ("--set", f"input.bbox={_KOREA if bench.side == FULL_SIDE else _MIDDLE}")
    for work, command in (
        (f"a scene of {bench.part(_LOCAL_SHARE)}²", bench.nephoscope("cloud", small)),
        ("Korea out of a disk", [*bench.nephoscope("cloud", disk), *box]),
    ):
        run(command)
        mapped, bare = in_turn(bench.repeats, command, [*command, *_NETCDF_ONLY])
        yield _longer(f"The `cloud` chain with maps, on {work}", "NetCDF only", mapped, bare)


def long_window(bench: Bench) -> Iterator[Line]:
    scenes = sorted(bench.input(inputs.hourly_scenes, _STCM_SHARE).iterdir())
    chain, few = bench.chain("stcm", _STCM), len(scenes) // 10
    commands = bench.nephoscope(chain, *scenes[-few:]), bench.nephoscope(chain, *scenes)
    short, long = in_turn(bench.repeats, *commands)
    with netCDF4.Dataset(next(bench.out(chain).glob(f"{NOON:%Y%m%d}*.nc"))) as file:
        if file["clear_bt_11"].scenes != len(scenes):
            raise SystemExit(f"The composite does not hold all {len(scenes)} scenes.")
    work = f"STCM over {len(scenes)} files of {bench.part(_STCM_SHARE)}²"
    yield _longer(work, f"over {few}", long, short, memory=True)


def decodes(bench: Bench) -> Iterator[Line]:
    given = bench.input(inputs.daily_scenes, _SUH_LEE_SHARE)
    chains = [bench.chain(f"suh-lee-{slots}", _SUH_LEE.format(slots)) for slots in ("all", "last")]
    month, day = (
        run(["benchmarks.programs.decodes", *bench.nephoscope(chain, given)[1:]])
        for chain in chains
    )
    slots, most = len(list(bench.out(chains[0]).glob("*.nc"))), int(month.printed[1])
    if slots != inputs.SUH_LEE_SLOTS or month.printed[0] < 2 * inputs.SUH_LEE_DAYS:
        raise SystemExit("Not every slot was made, or the counter missed some files.")
    work = f"{slots} daily Suh-Lee slots of {bench.part(_SUH_LEE_SHARE)}²"
    yield Line(work, "1 slot", month, day, f"most decodes of a file: {most}")


ROWS = {
    row.__name__.replace("_", "-"): row
    for row in (
        *(cloud_chain, local_area, mask, kelvin, true_colour, cover, files, lambert),
        nowcast,
        *(suh_lee, stcm, fog_cells, long_window, decodes),
    )
}
