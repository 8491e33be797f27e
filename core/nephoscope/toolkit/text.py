"""Text files as people save them."""

from nephoscope._util.text import read_text

__all__ = ["read_text"]
