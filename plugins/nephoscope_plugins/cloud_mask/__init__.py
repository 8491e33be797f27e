"""Cloud masks."""

from typing import Literal, get_args

CHANNELS = (
    *("bt_3_7", "bt_7_3", "bt_8_6", "bt_12", "bt_13_3"),
    *("refl_blue", "refl_red", "refl_nir", "refl_cirrus", "refl_swir"),
)
"""What the physical tests use beside bt_11, when a scene has it."""

Test = Literal[
    "cold",
    "bright",
    "cirrus",
    "contrast",
    "low_cloud",
    "warm_3_7",
    "uniformity",
    "bright_1_38",
    "ice_8_6",
    "vapour_7_3",
    "cold_13_3",
]
TESTS: tuple[Test, ...] = get_args(Test)
"""The formulas of `evidence` that are tests, in the order of their bits."""
