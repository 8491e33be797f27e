"""The maps and the ranking plot of a comparison."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

import nephoscope as ns
from nephoscope.toolkit.arrays import UNDETERMINED, Array, unknown
from nephoscope.toolkit.maps import lettering, map_figure
from nephoscope_plugins.evaluation.validation.figures import label, new_axes
from nephoscope_plugins.evaluation.validation.quantities import Quantity

_PERCENTILES = (0.5, 99.5)
_PIXELS_FOR_LIMITS = 250_000
_EVENT_WORDS = {"cloud_mask": "cloud", "fog": "fog"}


def maps(shown: Mapping[str, ns.Scene], quantity: Quantity) -> Iterator[tuple[str, Figure]]:
    """Each variant, on one colour scale."""
    limits = {"cloud_amount": (0.0, 1.0), "cloud_fraction": (0.0, 100.0)}.get(quantity.original)
    if quantity.kind == "field":
        limits = limits_of([scene.array(quantity.name) for scene in shown.values()])
    for name, scene in shown.items():
        yield name, _titled(map_figure(scene, quantity.name, limits=limits), name, scene)


def difference_maps(
    shown: Mapping[str, ns.Scene], quantity: Quantity
) -> Iterator[tuple[str, Figure]]:
    """Each later variant minus the first, on one colour scale."""
    (first_name, first), *others = shown.items()
    base = first.array(quantity.name)
    units = first[quantity.name].attrs.get("units", "")
    metadata = {"long_name": "difference", "units": "fraction" if units == "1" else units}
    limits = None
    if quantity.kind == "event":
        word = _EVENT_WORDS.get(quantity.original, "yes")
        meanings = f"the_same {word}_only_here {word}_only_in_the_first another_class"
        metadata |= {"flag_values": range(4), "flag_meanings": meanings}
    else:
        limits = reach_of([scene.array(quantity.name) - base for _, scene in others])
    for name, scene in others:
        values = scene.array(quantity.name)
        change = _changed_classes(quantity, values, base) if limits is None else values - base
        drawn = scene.with_variables({"difference": xr.DataArray(change, attrs=metadata)})
        caption = f"{name} minus {first_name}"
        figure = map_figure(drawn, "difference", limits=limits, colours="RdBu_r")
        yield caption, _titled(figure, caption, scene)


def limits_of(arrays: Sequence[Array]) -> tuple[float, float]:
    """One colour range for all, which leaves out their extremes."""
    known = np.concatenate([*map(_some, arrays)])
    low, high = map(float, np.percentile(known, _PERCENTILES) if known.size else (0, 1))
    return (low, high) if low < high else (low - 0.5, high + 0.5)


def reach_of(differences: Sequence[Array]) -> tuple[float, float]:
    """One colour range for all, with 0 in its middle."""
    sizes = np.abs(np.concatenate([*map(_some, differences)]))
    reach = float(np.percentile(sizes[sizes > 0], _PERCENTILES[1])) if sizes.any() else 1.0
    return -reach, reach


def _some(values: Array) -> Array:
    thinned = values.ravel()[:: max(1, values.size // _PIXELS_FOR_LIMITS)]
    return np.asarray(thinned[np.isfinite(thinned)])


def _changed_classes(quantity: Quantity, values: Array, base: Array) -> Array:
    here, there = (quantity.happened(one) for one in (values, base))
    cases = [unknown(values) | unknown(base), here & ~there, there & ~here, values != base]
    return np.asarray(np.select(cases, [UNDETERMINED, 1, 2, 3]), np.uint8)


def _titled(figure: Figure, name: str, scene: ns.Scene) -> Figure:
    text, style = lettering(textwrap.shorten(name, 72, placeholder=" …") or "?")
    when, more = lettering(f"{'SIMULATED · ' if scene.notes.get('simulated') else ''}{scene.slot}")
    style["fontfamily"] += more["fontfamily"]
    figure.axes[0].set_title(f"{text}\n{when}", loc="left", fontsize=13, **style)
    return figure


def ranking_figure(table: pd.DataFrame, column: str, title: str, simulated: bool) -> Figure:
    """A dot for each variant, on the line of its interval."""
    figure, axes = new_axes(title, simulated, 1.4 + 0.45 * len(table))
    rows = np.arange(len(table))
    axes.hlines(rows, table[f"{column}_low"], table[f"{column}_high"], color="#0072b2")
    axes.plot(table[column], rows, "o", color="#0072b2")
    if column == "difference":
        axes.axvline(0, color="#999999", linewidth=0.8, zorder=0)
    lettered = [lettering(name) for name in table["variant"]]
    style = lettering(" ".join(table["variant"]))[1]
    axes.set_yticks(rows, [label(text) for text, _ in lettered], fontsize=9, **style)
    axes.set_ylim(len(table) - 0.5, -0.5)
    return figure
