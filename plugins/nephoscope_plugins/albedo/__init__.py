"""Top-of-atmosphere albedo, with and without the correction for the sun's height."""

import attrs

import nephoscope as ns

_LIKE_ALBEDO = attrs.evolve(ns.VARIABLES["albedo"], plausible=None)


def _uncorrected(name: str, microns: float) -> ns.Variable:
    long_name = f"albedo at {microns} um, not corrected for the sun's height"
    return attrs.evolve(
        _LIKE_ALBEDO, name=f"{name}_uncorrected", long_name=long_name, describes=name
    )


RED_OUTPUTS = ("albedo", _uncorrected("albedo", 0.6))
NIR_OUTPUTS = (
    attrs.evolve(_LIKE_ALBEDO, name="albedo_nir", long_name="top-of-atmosphere albedo at 0.86 um"),
    _uncorrected("albedo_nir", 0.86),
)
