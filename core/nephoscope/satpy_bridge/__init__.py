"""satpy's arrays as Scenes, whether they come from files or from a Scene of satpy's own."""
