"""Our name for each band, by its name and by its number."""

BAND_NAMES = {
    "refl_blue": "B01", "refl_green": "B02", "refl_red": "B03", "refl_nir": "B04",
    "refl_swir": "B05", "refl_2_2": "B06", "bt_3_7": "B07", "bt_6_2": "B08", "bt_6_9": "B09",
    "bt_7_3": "B10", "bt_8_6": "B11", "bt_9_6": "B12", "bt_10": "B13", "bt_11": "B14",
    "bt_12": "B15", "bt_13_3": "B16",
}  # fmt: skip
BANDS = {int(band[1:]): name for name, band in BAND_NAMES.items()}
