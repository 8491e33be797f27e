"""The former name of `cloud_amount`, whose functions on arrays an earlier manual showed."""
