"""Now `cloud_amount.window`."""

from nephoscope_plugins.cloud_amount.window import disc, solid_angles, window_shape

__all__ = ["disc", "solid_angles", "window_shape"]
