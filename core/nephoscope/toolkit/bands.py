"""Using a large scene's variables without holding the whole of them."""

from nephoscope.inputs.banding import in_bands, is_blank

__all__ = ["in_bands", "is_blank"]
