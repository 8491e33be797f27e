"""Forecasts for the next hours, from the images alone."""
