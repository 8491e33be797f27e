"""The quality flags, numbered as in the quality table of the GK-2A document."""

from nephoscope.toolkit.names import CLOUD_AMOUNT_FLAGS, CLOUD_FRACTION_FLAGS

FRACTION_FLAGS, AMOUNT_FLAGS = CLOUD_FRACTION_FLAGS, CLOUD_AMOUNT_FLAGS
GOOD, SPACE, PROBABLE, INCOMPLETE, NO_EMISSIVITY, FAILED, POOR_LIGHT = AMOUNT_FLAGS

# Where several flags apply, the first of these is given.
WITHOUT_VALUE = (SPACE, INCOMPLETE, FAILED)
WITH_VALUE = (PROBABLE, NO_EMISSIVITY, POOR_LIGHT)
