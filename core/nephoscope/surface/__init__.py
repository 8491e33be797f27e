"""The clear surface: a first guess of it, and what clear pixels nearby say."""

WEATHER = ("skin_temperature", "air_temperature", "precipitable_water")
"""What the clear surface takes from a weather model."""
REACH_KM = 190
"""How far away a pixel can change the clear surface, or what is typical nearby."""
