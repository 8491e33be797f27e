"""Cloud optical depth."""
