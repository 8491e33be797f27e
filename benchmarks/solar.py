"""The chain `solar`, beside the chain `cloud`."""

from collections.abc import Iterator

from benchmarks import inputs
from benchmarks.measuring import in_turn, run
from benchmarks.rows import Bench, Line


def solar_chain(bench: Bench) -> Iterator[Line]:
    given, plain = bench.input(inputs.ami_channels), ("--set", 'output.formats=["netcdf"]')
    solar, cloud = ([*bench.nephoscope(chain, given), *plain] for chain in ("solar", "cloud"))
    # The first run on a grid also works out its land mask.
    run(cloud)
    ours, theirs = in_turn(bench.repeats, solar, cloud)
    figure = f"{ours.seconds / theirs.seconds:.2f} times as long"
    yield Line("The `solar` chain on an AMI disk, NetCDF only", "`cloud`", ours, theirs, figure)
