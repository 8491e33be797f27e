"""The colours and ranges behind `colours.colour_scale`."""

from collections.abc import Mapping, Sequence

_CLEAR, _CLOUD, _GROUND, _WATER = "#17508f", "#ffffff", "#e6d7ae", "#2a7fbf"
_GREY, _COLD_WHITE = ("black", "white"), ("white", "black")
_SKY = (_CLEAR, "#7fb2dc", _CLOUD)
_WARMTH = ("#101078", "#6408a4", "#b02c90", "#e06860", "#fca834", "#f4f430")
RISING = ("#400858", "#404488", "#28788c", "#24a884", "#7cd050", "#fce828")
_PLANTS = {0: "#3b5b92", 1 / 6: "#d9b98a", 0.35: "#f1eebb", 0.65: "#55a868", 1: "#00381f"}

_Field = tuple[Sequence[str] | Mapping[float, str], tuple[float, float]]
_BY_LOOK: dict[str, _Field] = {
    "refl_blue refl_green refl_red refl_nir refl_swir refl_2_2": (_GREY, (0, 1)),
    "refl_cirrus": (_GREY, (0, 0.4)),
    "albedo albedo_uncorrected albedo_nir albedo_nir_uncorrected": (_GREY, (0, 1)),
    "counts_red counts_nir": (_GREY, (0, 1023)),
    "bt_3_7": (_COLD_WHITE, (220, 330)),
    "bt_6_2 bt_6_9 bt_7_3": (_COLD_WHITE, (200, 275)),
    "bt_9_6 bt_13_3": (_COLD_WHITE, (200, 295)),
    "bt_8_6 bt_10 bt_11 bt_12": (_COLD_WHITE, (200, 320)),
    "clear_bt_11 clear_bt_11_mean surface_temperature": (_WARMTH, (250, 320)),
    "clear_bt_11_max_minus_mean": (RISING, (0, 20)),
    "sst": (_WARMTH, (270, 305)),
    "cloud_amount cloud_emissivity cloud_probability": (_SKY, (0, 1)),
    "cloud_fraction": (_SKY, (0, 100)),
    "cloud_top_temperature": (RISING[::-1], (200, 300)),
    "cloud_top_pressure": (RISING[::-1], (100, 1000)),
    "cloud_top_height": (RISING, (0, 15_000)),
    "cloud_base_height": (RISING, (0, 10_000)),
    "fog_top_height": (RISING, (0, 1000)),
    "fire_area": (_WARMTH, (0, 0.1)),
    "fire_temperature": (_WARMTH, (400, 1200)),
    "ndvi": (_PLANTS, (-0.2, 1)),
    "ndsi": (RISING, (-1, 1)),
    "latitude": (RISING, (-90, 90)),
    "longitude": (RISING, (-180, 180)),
    "pixel_area": (RISING, (0, 30)),
    "view_zenith": (RISING, (0, 90)),
    "solar_azimuth view_azimuth": (RISING, (0, 360)),
}
FIELDS = {name: look for names, look in _BY_LOOK.items() for name in names.split()}
COUNTS = (0, 31)

CLASSES = {
    "cloud_mask": (_CLEAR, "#5b9bd0", "#c3dcef", _CLOUD),
    "fog": (_CLEAR, "#f0e442", "#d55e00", _CLOUD, "#e69f00"),
    "land": (_WATER, _GROUND),
    "fire": ("#dfe7ea", "#d52b00"),
    "water": (_GROUND, _WATER),
    "water_extent": (_GROUND, _WATER),
    "flood": (_GROUND, "#0066ff"),
    "snow": ("#2f6b55", "#d9f6ff"),
}
OVERLAID = {"fog": (1, 2, 4), "cloud_mask": (2, 3)}
# A quiet colour for the first class, then Okabe and Ito's palette, then Paul Tol's muted one.
CATEGORIES: tuple[str, ...] = (
    *("#dfe7ea", "#0072b2", "#e69f00", "#009e73", "#d55e00", "#56b4e9", "#f0e442", "#cc79a7"),
    *("#000000", "#332288", "#117733", "#882255", "#ddcc77", "#44aa99", "#aa4499", "#999933"),
    "#cc6677",
)
UNKNOWN = ("#857d75", "#b565a7", "#4d4540", "#ff00ff", "#00e0c0")
