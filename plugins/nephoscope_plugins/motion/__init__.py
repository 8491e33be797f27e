"""How fast cloud moves, and where to."""
