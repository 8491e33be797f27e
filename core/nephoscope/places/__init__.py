"""Places and regions: reading them, the pixels that they need, and their rows in a table."""
