"""Grids and variables from files that follow the CF conventions."""

DEGREES = {"latitude": "degrees_north", "longitude": "degrees_east"}
