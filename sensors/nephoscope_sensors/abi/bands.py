"""Our name for each band, by its name and by its number."""

BAND_NAMES = {
    "refl_blue": "C01", "refl_red": "C02", "refl_nir": "C03", "refl_cirrus": "C04",
    "refl_swir": "C05", "refl_2_2": "C06", "bt_3_7": "C07", "bt_6_2": "C08", "bt_6_9": "C09",
    "bt_7_3": "C10", "bt_8_6": "C11", "bt_9_6": "C12", "bt_10": "C13", "bt_11": "C14",
    "bt_12": "C15", "bt_13_3": "C16",
}  # fmt: skip
CHANNELS = {int(band[1:]): name for name, band in BAND_NAMES.items()}
