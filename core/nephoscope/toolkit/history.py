"""The window of a composite, from the parameters that composites share."""

from typing import Any

from nephoscope.errors import ChainError
from nephoscope.window import Window


def sampled_window(
    window_days: float, sampling: str, tolerance_hours: float, min_scenes: int, **more: Any
) -> Window:
    """`sampling` is "daily" or "all". Settings that can never be met are a ChainError."""
    daily = sampling == "daily"
    if daily and window_days <= min_scenes - 1:
        raise ChainError(
            f"one scene a day for window_days = {window_days:g} can never make "
            f"min_scenes = {min_scenes}. Change one of them, or set sampling = 'all'."
        )
    return Window(
        window_days, daily=daily, tolerance_hours=tolerance_hours, min_scenes=min_scenes, **more
    )
