"""Now `cloud_amount.cover`."""

from nephoscope_plugins.cloud_amount.cover import (
    Cover,
    Sky,
    cloud_fraction,
    seasonal_amount,
    weighted_amount,
)

__all__ = ["Cover", "Sky", "cloud_fraction", "seasonal_amount", "weighted_amount"]
