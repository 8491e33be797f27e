"""Cloud masks."""

from typing import Literal, get_args

CHANNELS = ("bt_3_7", "bt_12", "refl_blue", "refl_red", "refl_nir", "refl_swir")
"""What the physical tests use beside bt_11, when a scene has it."""

Test = Literal["cold", "bright", "cirrus", "contrast", "low_cloud", "warm_3_7", "uniformity"]
TESTS: tuple[Test, ...] = get_args(Test)
"""The formulas of `evidence` that are tests, in the order of their bits."""
