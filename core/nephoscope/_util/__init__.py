"""Small helpers that know no science."""
