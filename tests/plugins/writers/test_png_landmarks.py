"""What there is to steer by inland, and the words of a legend."""

import numpy as np
import pytest
from PIL import Image, ImageChops

import nephoscope as ns
from nephoscope.drawing.maps.axes import _draw_places
from nephoscope.drawing.maps.frame import frame_of
from nephoscope.testing import make_scene
from nephoscope.toolkit.colours import colour_scale
from nephoscope.toolkit.maps import map_figure

ALPS = ns.Grid.latlon(latitude=np.linspace(48, 46, 20), longitude=np.linspace(5, 14, 90))


@pytest.mark.parametrize(
    ("lines", "on", "off"),
    [
        # The Brenner Pass and Innsbruck; Lausanne's harbour and Bern.
        ("borders", (11.507, 47.004), (11.39, 47.27)),
        ("coast", (6.627, 46.506), (7.45, 46.95)),
    ],
)
def test_borders_and_lakes_are_where_an_atlas_has_them(lines, on, off):
    frame_of(ALPS)
    frame_of.cache_clear()
    frame = frame_of(ALPS)

    def km_from(place):
        pixels = np.nanmin(np.hypot(*(getattr(frame, lines) - frame.view.place(*place)).T))
        return pixels * frame.view.pixel[1] * 111

    assert km_from(on) < 4
    assert km_from(off) > 10


def test_places_are_named_unless_they_are_outside_or_would_cover_another():
    axes = map_figure(make_scene(grid=ALPS, bt_11=280.0), "bt_11").axes[0]
    places = {"Bern $x$": (46.95, 7.45), "Belp": (46.94, 7.5), "Rome": (41.9, 12.5)}
    _draw_places(axes, frame_of(ALPS).view, places | {"Chur": (46.85, 9.53)})
    assert [text.get_text() for text in axes.texts] == ["Bern $x$", "Chur"]
    assert len(axes.lines[-1].get_xdata()) == 3


def test_the_maps_of_a_chain_show_its_places(tmp_path):
    (tmp_path / "places.csv").write_text("name,lat,lon\nBern,46.95,7.45\n")
    scene, maps = make_scene(grid=ALPS, bt_11=280.0), []
    for name, output in (("plain", {}), ("marked", {"places": tmp_path / "places.csv"})):
        ns.Chain(output={"formats": ["png"], **output}).run(scene, tmp_path / name)
        with Image.open(next((tmp_path / name).glob("*.png"))) as image:
            maps.append(image.convert("RGB"))
    left, top, right, bottom = ImageChops.difference(*maps).getbbox()
    assert 40 < right - left < 100
    assert bottom - top < 30


def test_legends_are_written_for_people():
    flags = {"flag_masks": [1, 2], "flag_meanings": "bright_1_38 oktas_3_5"}
    assert colour_scale("tests", flags).classes == ("none", "bright at 1.38 µm", "oktas 3 5")
    assert colour_scale("fire_area", {"units": "km2"}).label == "km²"
