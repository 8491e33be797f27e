"""Sunshine at the ground. The variants differ in how much light they let a cloud pass."""

import nephoscope as ns

QUALITY = ns.Variable(
    "ghi_quality",
    "1",
    "what the irradiance rests on",
    classes=("clear_sky", "cloud", "bright_ground", "low_sun_infrared", "night"),
    colours=("#17508f", "#ffffff", "#7fb2dc", "#e69f00", "#222222"),
    describes="ghi",
)
