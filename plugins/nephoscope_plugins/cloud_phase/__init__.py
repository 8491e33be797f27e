"""Whether a cloud top is water or ice."""
