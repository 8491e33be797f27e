"""Opening NetCDF files safely, and reading and writing their chunks quickly."""
