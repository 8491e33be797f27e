"""A series of maps, as a web page or a GIF."""
