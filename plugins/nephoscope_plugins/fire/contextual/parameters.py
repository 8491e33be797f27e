"""The parameters of `fire.contextual`."""

import attrs

import nephoscope as ns

JOIN_PIXELS = 20
"""How far fire passes to glowing pixels that have no background. Chosen for Nephoscope."""


@attrs.frozen
class Parameters:
    day_k: float = ns.parameter(
        310.0, doc="The minimum T of a candidate by day.", units="K", above=200
    )
    night_k: float = ns.parameter(
        305.0, doc="The minimum T of a candidate at night.", units="K", above=200
    )
    difference_k: float = ns.parameter(
        10.0, doc="The minimum D of a candidate.", units="K", above=0
    )
    excess_k: float = ns.parameter(
        6.0, doc="How far D and T must exceed the background's means.", units="K", above=0
    )
    deviations_difference: float = ns.parameter(
        3.5, doc="By how many mean absolute deviations D must exceed its mean.", at_least=0
    )
    deviations_3_7: float = ns.parameter(
        3.0, doc="By how many mean absolute deviations T must exceed its mean.", at_least=0
    )
    reach_pixels: int = ns.parameter(
        10, doc="How far a window may grow to each side: 10 is 21 x 21.", at_least=2, at_most=50
    )
    surface_reflectance: float = ns.parameter(
        0.5,
        doc="The highest reflectance of soil at 3.7 um. The default was chosen for Nephoscope.",
        at_least=0,
        at_most=1,
    )
    saturation_k: float = ns.parameter(
        400.0,
        doc="From this T up, a fire gets no area or temperature. The default is AMI's limit.",
        units="K",
        above=300,
    )
    wavelength_3_7_um: float = ns.parameter(
        3.8, doc="The centre of the bt_3_7 channel.", units="um", at_least=3.4, at_most=4.2
    )
    wavelength_11_um: float = ns.parameter(
        11.0, doc="The centre of the bt_11 channel.", units="um", at_least=8, at_most=13
    )
