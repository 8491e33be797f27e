"""The parameters of `fog.single_scene`."""

import attrs

import nephoscope as ns


@attrs.frozen
class Parameters:
    top_range_k: tuple[float, float] = ns.parameter(
        (-5.0, 5.0),
        doc="The minimum and maximum of a fog top's bt_11 minus that of the clear surface.",
        units="K",
    )
    bt_11_deviation_k: float = ns.parameter(
        1.0, doc="The standard deviation of a fog top's bt_11 is below this.", units="K", above=0
    )
    difference_deviation_k: float = ns.parameter(
        3.0,
        doc="At sea by day, the standard deviation of a fog top's bt_3_7 - bt_11 is below this.",
        units="K",
        above=0,
    )
    night_difference_k: float = ns.parameter(
        -1.5,
        doc="At night, droplets lower bt_3_7 - bt_11 by at least this. The default was chosen "
        "for Nephoscope.",
        units="K",
        at_most=0,
    )
    droplet_reflectance: float = ns.parameter(
        0.09,
        doc="By day, fog reflects at least this at 3.7 um. The default was chosen for Nephoscope.",
        above=0,
        at_most=1,
    )
    low_cloud_depth_k: float = ns.parameter(
        22.0,
        doc="Low cloud is less than this below the sea. Over land it is 0.6 times this, which is 2 "
        "km, and more in sunshine. The default was chosen for Nephoscope.",
        units="K",
        above=0,
    )
