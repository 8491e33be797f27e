"""What the steps that have a fit of their own share."""
