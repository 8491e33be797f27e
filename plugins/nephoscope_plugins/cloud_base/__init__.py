"""Cloud base height."""
