"""Each variable's colour scale, which is the same in every slot, and pictures among variables."""

from nephoscope.drawing.colours import ColourScale, colour_scale, picture_bytes, pictures_in

__all__ = ["ColourScale", "colour_scale", "picture_bytes", "pictures_in"]
