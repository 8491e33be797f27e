"""Cloud type."""
