"""The clear surface: a first guess of it, and what clear pixels nearby say."""

WEATHER = ("skin_temperature", "air_temperature", "precipitable_water")
"""What the clear surface takes from a weather model."""
REACH_KM = 170
"""How far away a pixel can change the clear surface, or what is typical nearby."""
AIR_REACH_KM = REACH_KM + 80
"""The same for the air at sea level."""
