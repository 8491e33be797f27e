"""Ten places in Korea beside the whole disk, both downloaded from a server on this machine."""

import mmap
import os
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks import inputs
from benchmarks.measuring import Cost, run
from benchmarks.rows import Bench, Line
from benchmarks.weather import FULL_SIDE, NOON

# Airports, to a tenth of a degree. A smaller image is the middle of the disk, which lacks Korea.
_KOREA = [
    *("37.5,126.4", "37.6,126.8", "35.2,128.9", "33.5,126.5", "35.9,128.7"),
    *("36.7,127.5", "35.1,126.8", "38.1,128.7", "34.8,127.6", "36.0,129.4"),
]
_MIDDLE = [f"0.0{n},128.2" for n in range(10)]
_CHAIN = "solar"


def places(bench: Bench) -> Iterator[Line]:
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    from helpers.buckets import faulty_server

    at = [f"--at={point}" for point in (_KOREA if bench.side == FULL_SIDE else _MIDDLE)]
    few, whole = bench.out("places"), bench.out("places-whole")
    command = ["nephoscope", "run", _CHAIN, "--source=gk2a/fd", f"--time={NOON:%FT%R}", "--force"]
    with faulty_server() as server:
        os.environ["NEPHOSCOPE_S3_ENDPOINT"] = server.address
        for path in bench.input(inputs.ami_channels).glob("*.nc"):
            with path.open("rb") as file:
                content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
            server.put({(key := f"AMI/L1B/FD/{NOON:%Y%m/%d/%H}/{path.name}"): content})
            # Worked out now, so that no run waits for it.
            server.tag(key)

        def downloading(*more: object) -> tuple[Cost, int]:
            shutil.rmtree(bench.cache / "nephoscope" / "downloads", ignore_errors=True)
            server.sent.clear()
            return run([*command, *more]), sum(server.sent)

        ways = ("--out", few, *at), ("--out", whole, "--set=output.formats=netcdf")
        rounds = [[downloading(*way) for way in ways] for _ in range(bench.repeats)]
    ours, theirs = (
        Cost(*(median(cost[part] for cost, _ in runs) for part in range(3)))
        for runs in zip(*rounds, strict=True)
    )
    run(["nephoscope", "extract", whole, *at, "--out", whole / "series.csv"])
    if (few / "places.csv").read_bytes() != (whole / "series.csv").read_bytes():
        raise SystemExit("The values at the places are not those of the whole disk.")
    (_, moved), (_, size) = rounds[0]
    figure = (
        f"{moved / size:.0%} of the bytes, {ours.seconds / theirs.seconds:.0%} of the time, "
        f"{ours.cpu_seconds / theirs.cpu_seconds:.0%} of the CPU time"
    )
    yield Line(
        f"`{_CHAIN}` at 10 places, with the download", "The whole disk", ours, theirs, figure
    )
