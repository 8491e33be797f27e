"""Where the pixels are: grids, angles and land."""

# Our choice: grids agree when their pixel centres lie within this share of a pixel.
TOLERANCE = 0.02
