"""Where the pixels are: grids, angles and land."""

# Grids agree when their pixel centres lie within this share of a pixel.
TOLERANCE = 0.02
