"""The demo from end to end: simulate, write files, run chains on them, and report."""

import io
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import redirect_stderr
from importlib.util import find_spec
from multiprocessing import get_context
from pathlib import Path
from typing import TypeVar

import attrs
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import nephoscope as ns
from nephoscope.toolkit.html import HtmlReport
from nephoscope.toolkit.maps import map_figure
from nephoscope_plugins.demo.cases import CASES, Case, nowcast_scores
from nephoscope_plugins.demo.imager import blank_scene, observe
from nephoscope_plugins.demo.morning import AIRPORT, both_times, next_morning, write_morning
from nephoscope_plugins.demo.ranking import FITTING_SCENES, METHODS, rank_methods
from nephoscope_plugins.demo.scores import TERMS
from nephoscope_plugins.demo.weather import DAYS, Weather, simulate

_Made = TypeVar("_Made")
_CLEAR, _FOG, _STRATUS, *_ = ns.VARIABLES["fog"].colours
_COLOURS = {"clear": _CLEAR, "fire": "#ff00aa", "flood": "#00c8ff", "cirrus": "#f3ecff"}
_COLOURS |= {"altostratus": "#4db380", "cumulus": "#b79ce8", "stratus": _STRATUS, "fog": _FOG}


def run_demo(out: Path, say: Callable[[str], object]) -> None:
    say("Making products from SIMULATED images of Korea.")
    with ProcessPoolExecutor(1, get_context("spawn")) as beside:
        _quietly(_report, out, beside).write(out / "report.html")
    say(f"Open {out / 'report.html'}")


def _quietly(work: Callable[..., _Made], *arguments: object) -> _Made:
    """The chains' notes to users, such as that on twilight, are in the report and its loop."""
    with redirect_stderr(io.StringIO()):
        return work(*arguments)


def _report(out: Path, beside: Executor) -> HtmlReport:
    weathers = simulate()
    writing = ns.Chain(output={"formats": ["gk2a_l1b"]})
    files = writing.run([observe(weather) for weather in weathers], out / "simulated-input").files
    # The grid as the files state it, so that its coast is traced once for all the maps.
    grid = ns.open(next(file for file in files if "ir112" in file.name))[0].grid
    weathers = [attrs.evolve(weather, grid=grid) for weather in weathers]
    morning = next_morning(*weathers[-2:])
    scenes = [observe(weather) for weather in morning]
    arrival = beside.submit(_quietly, write_morning, morning, scenes, loop := out / "loop.html")
    ranking = beside.submit(rank_methods, weathers, files, out)
    truths = [weathers[-2 if case.at_night else -1] for case in CASES]
    written = [_run(case, files, truth, out) for case, truth in zip(CASES, truths, strict=True)]

    report = HtmlReport("Nephoscope demo", simulated=True)
    report.text(
        f"A west wind brings sea fog ashore. {arrival.result()} Click {AIRPORT} to see this."
    )
    report.loop(loop)
    report.text(
        "The chain is fog-any-hour. It can take cumulus for low stratus. The command view makes "
        "such a loop of any folder of products."
    )
    _link(report, out, [loop, out / "morning"])
    report.heading("What was simulated")
    report.text(
        f"{DAYS} noons and one night over Korea were written as GK-2A Level 1B files, and read "
        f"back as any other files are. The last noon, {both_times(weathers[-1].time)}, has fog in "
        "the Yellow Sea, stratus and an ocean front in the East Sea, a fire near Samcheok and a "
        "flood on the Nakdong. The loop shows the morning after it."
    )
    report.figures([("The uppermost thing in each pixel", _simulated(weathers[-1]))])
    _link(report, out, [out / "simulated-input"])
    report.heading("How to read the scores")
    report.table(pd.DataFrame(TERMS.items(), columns=["Term", "Meaning"]))
    for case, own, truth in zip(CASES, written, truths, strict=True):
        _add_case(report, case, own, truth, out)
    _add_nowcast(report, morning[-2], scenes[-3:], out)

    report.heading("Cloud amount against observers")
    report.text(
        "Each simulated observer's sky is ray-traced through the clouds, with their sides and "
        f"their parallax. KMA has three methods. {METHODS} Method 0's table was fitted to the "
        f"first {FITTING_SCENES} days, and all are scored on the rest, in tenths of the sky. The "
        "95% interval comes from resampling whole days."
    )
    report.table(ranking.result())
    _link(report, out, [*sorted(out.glob("simulated-*.csv")), out / "comparison/comparison.csv"])
    return report


def _run(case: Case, files: list[Path], truth: Weather, out: Path) -> list[Path]:
    output = {
        "formats": ["netcdf", "png"],
        "options": {"png": {"variables": case.shown}},
        "slots": {"start": truth.time, "end": truth.time},
    }
    return ns.Chain(case.steps, name=case.chain, output=output).run(files, out).files


def _add_case(
    report: HtmlReport, case: Case, written: list[Path], truth: Weather, out: Path
) -> None:
    report.heading(case.title)
    words = (f"At {both_times(truth.time)}.", case.paper and f"After {case.paper}.", case.remark)
    report.text(" ".join(filter(None, words)))
    _add_product(report, written, lambda made: case.score(made, truth), out)


def _add_nowcast(report: HtmlReport, now: Weather, scenes: Sequence[ns.Scene], out: Path) -> None:
    """`scenes` are an hour before `now`, at that time, and an hour after it."""
    report.heading("Motion and a forecast")
    if not find_spec("cv2"):
        report.text('This part needs the extra motion. Install it with: pip install ".[motion]"')
        return
    changes = {
        "output.slots": "last",
        "output.options.png.variables": ["image_red", "bt_11_forecast"],
    }
    written = ns.Chain.load("nowcast", changes).run(scenes[:2], out).files
    report.text(
        f"The motion at {both_times(now.time)}, and a forecast for the next hour. One steady wind "
        "moves every simulated cloud, which is the easiest case."
    )
    _add_product(report, written, lambda made: nowcast_scores(made, now, *scenes[1:]), out)


def _add_product(
    report: HtmlReport,
    written: Sequence[Path],
    score: Callable[[ns.Scene], Iterable[tuple[str, str]]],
    out: Path,
) -> None:
    """The scores of a product as read back from its file, and its maps."""
    (product,) = (path for path in written if path.suffix == ".nc")
    scores = score(ns.open(product)[0])
    report.table(pd.DataFrame(scores, columns=["Product", "Compared with the simulation"]))
    maps = [path for path in written if path.suffix == ".png"]
    report.figures((path.stem.removeprefix(f"{product.stem}_"), path) for path in maps)
    _link(report, out, [product, *maps])


def _link(report: HtmlReport, out: Path, paths: Iterable[Path]) -> None:
    report.links(path.relative_to(out) for path in paths)


def _simulated(truth: Weather) -> Figure:
    features = {"fire": truth.fire, "flood": truth.flood}
    features |= {name: layer.opacity > 0 for name, layer in reversed(truth.layers.items())}
    meanings = ["clear", *features]
    codes = np.select(list(features.values()), range(1, len(meanings))).astype(np.uint8)
    attributes = {
        "long_name": "what was simulated",
        "flag_values": range(len(meanings)),
        "flag_meanings": " ".join(meanings),
        "display_colours": ";".join(_COLOURS[meaning] for meaning in meanings),
    }
    things = ns.Field(lambda *region: codes[region], attributes)
    return map_figure(blank_scene(truth).with_variables({"things": things}), "things")
