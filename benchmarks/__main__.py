"""Measure, and print the table of docs/performance.md."""

import argparse
import compileall
import os
import platform
import sys
import tempfile
from contextlib import nullcontext, suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import nephoscope
import nephoscope_plugins
import nephoscope_sensors
from benchmarks import rows
from benchmarks.model import model
from benchmarks.places import places
from benchmarks.properties import cloud_properties
from benchmarks.rows import Bench, Line
from benchmarks.solar import solar_chain
from benchmarks.weather import FULL_SIDE

ROWS = {
    "places": places,
    "cloud-properties": cloud_properties,
    "model": model,
    "solar-chain": solar_chain,
    **rows.ROWS,
}
# The widest window is 59 pixels.
_LEAST_SIDE = 64
_HEADINGS = ("Work", "Baseline", "Ours", "The baseline's", "Figure")


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("rows", nargs="*", help=f"any of {', '.join(ROWS)}; by default, all")
    parser.add_argument("--side", type=int, default=FULL_SIDE, help="of the 2 km images, in pixels")
    parser.add_argument("--repeats", type=int, default=3, help="runs to take the median of")
    parser.add_argument(
        "--keep", type=Path, metavar="DIR", help="keep the files here for next time"
    )
    options = parser.parse_args()
    if unknown := set(options.rows) - set(ROWS):
        parser.error(
            f"there is no row {', '.join(sorted(unknown))}. Choose from {', '.join(ROWS)}."
        )
    if options.repeats < 1 or not _LEAST_SIDE <= options.side <= FULL_SIDE:
        parser.error(f"give at least 1 repeat, and a side from {_LEAST_SIDE} to {FULL_SIDE}.")

    # As pip does on installing, and has done for the baselines' libraries.
    for package in (nephoscope, nephoscope_plugins, nephoscope_sensors):
        compileall.compile_dir(package.__path__[0], quiet=2)
    print(f"Images of {options.side}², medians of {options.repeats}. {_machine()}\n")
    print(f"| {' | '.join(_HEADINGS)} |\n{'|---' * len(_HEADINGS)}|", flush=True)
    with nullcontext(options.keep) if options.keep else tempfile.TemporaryDirectory() as folder:
        Path(folder).mkdir(parents=True, exist_ok=True)
        bench = Bench(Path(folder).resolve(), options.side, options.repeats)
        os.environ["XDG_CACHE_HOME"] = str(bench.cache)
        before = _ticks()
        for name in options.rows or ROWS:
            for line in ROWS[name](bench):
                print(_markdown(line), flush=True)
    busy, stolen = (now - then for now, then in zip(_ticks(), before, strict=True))
    if stolen:
        print(f"\nThe host withheld {stolen / (busy + stolen):.0%} of the CPU time asked for.")


def _ticks() -> tuple[int, int]:
    """The cores' time at work, and the time that a virtual machine has waited for its host."""
    with suppress(OSError, ValueError):
        user, nice, system, *_, stolen = map(int, Path("/proc/stat").read_text().split()[1:9])
        return user + nice + system, stolen
    return 0, 0


def _markdown(line: Line) -> str:
    return f"| {' | '.join(map(str, line))} |"


def _machine() -> str:
    processor = platform.processor() or platform.machine()
    with suppress(OSError, IndexError):
        details = Path("/proc/cpuinfo").read_text().split("model name")[1]
        processor = details.splitlines()[0].strip(": \t")
    memory_gb = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 1e9
    software = [f"Python {sys.version.split()[0]}"]
    for name in ("numpy", "scipy", "pandas", "netCDF4", "numba", "satpy"):
        with suppress(PackageNotFoundError):
            software.append(f"{name} {version(name)}")
    return f"{os.cpu_count()} cores of {processor}, {memory_gb:.0f} GB; {', '.join(software)}."


if __name__ == "__main__":
    main()
