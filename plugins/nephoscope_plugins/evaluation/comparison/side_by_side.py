"""One scene in one figure: the imagery, the reference, each variant, and where each is wrong."""

import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import nephoscope as ns
from nephoscope.toolkit.arrays import UNDETERMINED, Array, unknown
from nephoscope.toolkit.maps import draw_map, lettering
from nephoscope_plugins.evaluation.comparison.gathering import Case
from nephoscope_plugins.evaluation.comparison.pictures import limits_of, reach_of
from nephoscope_plugins.evaluation.validation.paper import PAGE_INCHES
from nephoscope_plugins.evaluation.validation.quantities import Quantity

MOST_VARIANTS = 3
_POINTS = 7
_OUTCOMES = {
    "correct_negative": "#fdf6e3",
    "hit": "#a8c4b8",
    "miss": "#4b1d91",
    "false_alarm": "#d55e00",
}
_AGREEMENT = {"the_same_class": "#fdf6e3", "another_class": "#d55e00"}


def side_by_side(case: Case, names: Mapping[int, str], quantity: Quantity) -> Figure:
    """`names` has the title of each variant that is to be drawn, by its number."""
    scenes = [case.variants[number] for number in names]
    rows, columns = 1 + (case.reference is not None), 1 + len(scenes)
    figure = Figure((PAGE_INCHES, PAGE_INCHES), layout="constrained", facecolor="white")
    panels, keys = figure.subplots(rows, columns, squeeze=False), _Keys(figure)
    if case.imagery:
        (channel,) = case.imagery
        greys = "gray" if channel.startswith("refl") else "gray_r"
        ends = limits_of([case.imagery.array(channel)])
        title = "{}, {:.3g} to {:.3g}".format(channel, *ends) + " K" * (greys != "gray")
        keys.draw(panels[0, 0], case.imagery, channel, title, limits=ends, colours=greys)
    else:
        panels[0, 0].set_axis_off()
    drawn = [*scenes, *filter(None, [case.reference])]
    arrays = [scene.array(quantity.name) for scene in drawn]
    limits = None if quantity.kind == "event" else limits_of(arrays)
    places, titles = [*panels[0, 1:], *panels[1:, 0]], [*names.values(), "Reference"]
    for axes, scene, title in zip(places, drawn, titles, strict=False):
        keys.draw(axes, scene, quantity.name, title, limits=limits)
    units = scenes[0][quantity.name].attrs.get("units", "")
    if limits:
        keys.bar(panels[0, 1:], f"{quantity.name}" + f", {units}" * (units != "1"))
    if case.reference:
        errors = [_errors(quantity, values, arrays[-1]) for values in arrays[:-1]]
        style = (
            {"limits": reach_of([e.values for e in errors]), "colours": "RdBu_r"} if limits else {}
        )
        for axes, error in zip(panels[1, 1:], errors, strict=True):
            scene = case.reference.with_variables({"outcome": error})
            keys.draw(
                axes, scene, "outcome", f"{'Minus' if limits else 'Against'} the reference", **style
            )
        if limits:
            keys.bar(panels[1, 1:], units * (units != "1"))
    for axes in panels.flat:
        axes.label_outer()
        axes.set_anchor("N")
    keys.legend()
    text, style = lettering(
        "SIMULATED · " * bool(scenes[0].notes.get("simulated")) + str(scenes[0].slot)
    )
    figure.suptitle(text, fontsize=_POINTS + 2, **style)
    tall = min(panels[-1, -1].get_data_ratio(), 2) * (PAGE_INCHES - 0.5) / columns
    figure.set_figheight(rows * (tall + (0.75 if limits else 0.3)) + 0.8)
    return figure


def _errors(quantity: Quantity, values: Array, reference: Array) -> xr.DataArray:
    if quantity.kind != "event":
        return xr.DataArray(values - reference, attrs={"long_name": "error", "units": "1"})
    said, seen = quantity.happened(values), quantity.happened(reference)
    unscored = [unknown(one) | quantity.hidden(one) for one in (values, reference)]
    cases, colours = [said & seen, seen, said], _OUTCOMES
    if quantity.is_multiclass:
        cases, colours = [values != reference], _AGREEMENT
    codes = [UNDETERMINED, *range(1, len(colours))]
    outcomes = np.select([np.any(unscored, axis=0), *cases], codes).astype(np.uint8)
    about = {"flag_values": range(len(colours)), "flag_meanings": " ".join(colours)}
    return xr.DataArray(outcomes, attrs=about | {"display_colours": ";".join(colours.values())})


class _Keys:
    """Draws small maps, and moves their own legends and colour bars to where they are shared."""

    def __init__(self, figure: Figure) -> None:
        self._figure = figure
        self._entries: dict[tuple[str, Any], Any] = {}

    def draw(self, axes: Axes, scene: ns.Scene, name: str, title: str, **style: Any) -> None:
        self._scale = draw_map(axes, scene, name, **style)
        if legend := axes.get_legend():
            for text, handle in zip(legend.get_texts(), legend.get_patches(), strict=True):
                self._entries.setdefault((text.get_text(), handle.get_facecolor()), handle)
            legend.remove()
        for bar in list(axes.child_axes):
            bar.remove()
        for line in axes.lines:
            line.set(linewidth=line.get_linewidth() / 2, markersize=line.get_markersize() / 2)
        for label in axes.texts:
            label.set_fontsize(_POINTS - 1)
        words, letters = lettering(title)
        words = textwrap.fill(words, 30, max_lines=3, placeholder=" …")
        axes.set_title(words, loc="left", fontsize=_POINTS, **letters)
        axes.tick_params(labelsize=_POINTS - 1, length=2)

    def bar(self, beside: Any, words: str) -> None:
        """A colour bar for the last map that was drawn."""
        bar = self._figure.colorbar(
            self._scale, ax=list(beside), location="bottom", aspect=20 * len(beside), pad=0.02
        )
        text, letters = lettering("" if words == "1" else words)
        bar.set_label(text, fontsize=_POINTS, labelpad=1, **letters)
        bar.ax.tick_params(labelsize=_POINTS - 1, length=2)

    def legend(self) -> None:
        if not self._entries:
            return
        handles, labels = list(self._entries.values()), [label for label, _ in self._entries]
        legend = self._figure.legend(
            handles, labels, loc="outside lower center", ncols=5, frameon=False, fontsize=_POINTS
        )
        for text in legend.get_texts():
            text.set(**lettering(text.get_text())[1])
