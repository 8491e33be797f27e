import pytest

import nephoscope as ns
from nephoscope.platforms import platform_key, quirks_of
from nephoscope.window import candidates


@pytest.mark.parametrize(
    "names",
    [
        ("Meteosat-10", "MSG3", "msg-3", "MET10", "METEOSAT 10", "EUMETSAT MSG-3", "M10"),
        ("Meteosat-8", "MET08", "MSG1"),
        ("NOAA-9", "noaa09", "N9"),
        ("NOAA-20", "J01", "JPSS-1", "N20"),
        ("Metop-B", "M01", "METOP-1"),
        ("GOES-16", "G16"),
    ],
)
def test_the_spellings_of_one_platform(names):
    assert {platform_key(name) for name in names} == {names[0].lower().replace("-", "")}
    slots = [ns.Slot(f"2021-04-0{day}", name) for day, name in enumerate(names, 1)]
    assert len(candidates(ns.Window(10), slots[-1], slots)) == len(names) - 1


def test_only_seviri_has_its_wide_band():
    assert all(map(quirks_of, ("MSG4", "M11", "SEVIRI", "Meteosat-10 (MSG-3)", "SEVIRI on MSG2")))
    assert not any(map(quirks_of, ("Meteosat-7", "Meteosat-12", "Metop-B", "M01", "")))
