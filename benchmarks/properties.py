"""The chain `cloud-properties` on a full disk."""

from collections.abc import Iterator

from benchmarks import inputs
from benchmarks.measuring import in_turn
from benchmarks.rows import Bench, Line


def cloud_properties(bench: Bench) -> Iterator[Line]:
    given = bench.input(inputs.ami_channels)
    commands = (bench.nephoscope(chain, given) for chain in ("cloud-properties", "cloud"))
    ours, plain = in_turn(bench.repeats, *commands)
    times, cpu_times = ours.seconds / plain.seconds, ours.cpu_seconds / plain.cpu_seconds
    figure = f"{times:.2f} times as long, {cpu_times:.2f} in CPU time"
    yield Line("The `cloud-properties` chain on an AMI disk", "`cloud`", ours, plain, figure)
