"""Colours, maps and loops."""
