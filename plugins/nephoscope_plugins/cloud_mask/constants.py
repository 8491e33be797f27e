"""Every number of the cloud masks' physical tests.

A number without a source was chosen for Nephoscope. A name ends in its unit: _K for kelvin, _KM,
_M, _DEGREES. Names without a unit are reflectances or pure numbers. A pair is the start and the
end of a ramp. A margin is the step in a quantity that raises its test's score by 1.
"""

# Light. Between these solar zeniths, sunlight at 3.7 um can cancel the signal of droplets.
TWILIGHT_DEGREES, NIGHT_DEGREES = 80.0, 90.0
LEAST_SUN_COSINE, LEAST_VIEW_COSINE = 0.05, 0.1  # A flat layer of air fails at a greater slant.

# The air. Rayleigh optical depths at 0.47, 0.64 and 0.86 um: Hansen and Travis (1974).
RAYLEIGH_BLUE, RAYLEIGH_RED, RAYLEIGH_NIR = 0.185, 0.053, 0.016
AIR_DEPTH_3_7 = 0.11  # The optical depth in a narrow band. A wide band's is an attribute of it.
TROPOPAUSE_K = 220.0  # Carbon dioxide emits at about this temperature.
MOST_CARBON_DIOXIDE_PATH = 3  # In air masses.
LIMB_DARKENING_K = 1.0  # For each air mass beyond the first.

# Sun glint. Cox and Munk (1954): slope variance is 0.003 + 0.00512 per m/s, here for 2 to 12 m/s.
SLOPE_VARIANCE = (0.003 + 0.00512 * 2, 0.003 + 0.00512 * 12)
WATER_REFLECTIVITY = 0.021  # Fresnel's law, for a refractive index of 1.34.
STEEPEST_SLOPE_SQUARED = 2
GLINT_ALLOWANCE, GLINT_ALLOWANCE_3_7 = 1.2, 1.5  # Times the computed glint.

# The clear surface.
SUN_WARMS_LAND_K, SUN_WARMS_SNOW_K = 16.0, 6.0  # Under an overhead sun.
LAPSE_K_PER_M = 0.0065  # U.S. Standard Atmosphere, 1976.
FROZEN_GROUND_K, FREEZING_SEA_K = (275, 265), (271, 266)
SAND_K = (280, 300)  # Ground this warm may be sand, even outside the great deserts.
MOIST_SPLIT_WINDOW_K = (1, 2.5)  # Under air this moist, it is not.
NOISY_K = 240.0  # Colder than this, 3.7 um is mostly noise.

# Snow and ice.
FROZEN_SEA_K, PATCHY_SNOW_K = 274, 283  # The warmest pixels that can hold sea ice, and snow.
SNOW_SWIR, SNOW_VISIBLE = 0.25, 0.2  # Snow is darker at 1.6 um, and brighter in the visible.
SNOW_INDEX = 0.4  # Hall, Riggs and Salomonson (1995).
PATCHY_SNOW_INDEX = 0.15
SNOW_3_7, PATCHY_SNOW_3_7 = 0.035, 0.07
HIGH_SNOW_K = 6  # How far snow on high ground can lie below the least surface temperature.
LEAST_REFLECTANCE_SUM = 0.02  # Below this, an index of two channels is noise.
LEAST_SUNLIGHT_3_7 = 0.05  # The share of an overhead sun that a reflectance at 3.7 um needs,
LEAST_SUN_OVER_EMISSION = 2  # and how many times the pixel's own emission.

# Fire, by bt_3_7.
NIGHT_FIRE_K, FIRE_K, SMOKY_FIRE_K = 300, 310, 330
FIRE_GROUND_K, HOT_GROUND_K = 270, 295  # The least bt_11 of a fire, and one that no cloud has.
FIRE_NOISE_K = 0.3  # A fire can be this much colder than a neighbour.

# The test `cold`.
COLD_MARGIN_K = 6
# How far clear sky can lie below a model's value. The margin is half of this.
SEA_ERROR_K, SEA_ERROR_FROM_AIR_K, SEA_ICE_ERROR_K = 4.0, 6.0, 8.0
LAND_ERROR_K, LAND_ERROR_FROM_AIR_K = 7.0, 2.0  # Models know the air better than the ground.
SUNLIT_ERROR_K = 14.0
# Two 99th percentiles. In a GFS forecast for January, the skin at night lies this much further
# below the air where it is frozen. Land departs from its cell of 0.5 degrees by 0.6 of its height.
INVERSION_ERROR_K, ERROR_K_PER_M = 2.5, 0.6 * LAPSE_K_PER_M
# Signs of an inversion, each less bt_11, after Liu and others (2004). The last is bt_11 - bt_12.
INVERSION_7_3_K, INVERSION_13_3_K, INVERSION_12_K = (-16, -8), (-12, -7), (0.3, -0.2)

# The test `bright`.
SURFACE_SCORE = -0.5  # A pixel with a lower score shows the surface.
SEA_BLUE, SEA_RED, SEA_NIR, SEA_SWIR = 0.12, 0.07, 0.045, 0.03  # The brightest clear sea.
SEA_HAZE = 0.004  # For each air mass beyond two.
SEA_MARGIN, SEA_MARGIN_IN_GLINT = 0.02, 0.5  # The second is times the glint.
ANY_GROUND_BLUE, ANY_GROUND_RED = 0.17, 0.2  # The brightest ground, where 1.6 um is unknown.
DARK_GROUND_BLUE, DARK_GROUND_RED = 0.07, 0.1
SOIL_BLUE, SOIL_RED, SAND_RED = 0.45, 0.5, 0.2  # Times refl_swir. The last is added for sand.
LAND_HAZE, MOST_HAZE_PATH = 0.03, 2  # For each air mass beyond two, up to this many.
HOT_GROUND_PER_K = 0.015  # Allowed for each kelvin above HOT_GROUND_K.
SHORE_BRIGHTNESS = 0.05  # Surf and sand.
SHADOW_SUN_COSINE, SHADOWED_CLOUD_K = (0.4, 0.25), (2, 5)
LAND_MARGIN = 0.05
MUDDY_SWIR, MUDDY_SWIR_MARGIN = 0.06, 0.02  # The brightest muddy water.
MUDDY_NIR, MUDDY_NIR_MARGIN = 0.12, 0.04

# The test `cirrus`. Its main limit is Saunders and Kriebel's (1988) table, in the toolkit.
LEAST_SPLIT_WINDOW_K = 1.3  # The table's coldest rows are within the noise of other sensors.
INVERSION_SPLIT_WINDOW_K = 0.7  # Less over land at night.
HEATED_SPLIT_WINDOW_K, HEATING_SUN_COSINE = 1.0, (0.25, 0.5)  # More over sunlit ground.
CIRRUS_MARGIN_K = 0.5

# The test `contrast`. The margin is half of the limit.
SEA_CONTRAST_K, LAND_CONTRAST_K, SUNLIT_CONTRAST_K = 8, 18, 20

# The test `warm_3_7`.
SEA_3_7, GROUND_3_7 = 0.03, 0.03  # The reflectances of water, and of snow or plants.
THAWED_K, THAWED_3_7 = (255, 280), 0.02
BARE_SOIL_3_7, MOST_BARENESS = 0.35, 0.4  # Times refl_swir less the visible reflectance.
ANY_SOIL_3_7, DESERT_3_7 = 0.03, 0.15  # Where 1.6 um is unknown.
QUARTZ_3_7, QUARTZ_BARENESS = 0.4, (0, 0.1)  # Times refl_swir.
GROUND_IN_SHORE = 0.4
DRY_K, DRY_3_7 = (280, 305), 0.14
HUMID_K, VAPOUR_3_7 = 280, 0.08  # Vapour adds this much for each kelvin above that, and air mass.
WARM_3_7_K, WARM_3_7_MARGIN_K = 2.5, 2

# The test `low_cloud`, in bt_11 - bt_3_7.
SEA_AT_NIGHT_K, FROZEN_GROUND_AT_NIGHT_K, SAND_AT_NIGHT_K = 1.5, 0.4, 2.4
# Each is added over its ramp in bt_11: two for noise, and one for thawed ground.
GROUND_AT_NIGHT_K = ((1.6, (250, 240)), (0.5, (255, 250)), (0.9, (258, 268)))
LIMB_AT_NIGHT_K = 0.7  # For each air mass beyond two.
LOW_CLOUD_MARGIN_K = 0.8

# The test `uniformity`.
UNIFORM_SEA_K, UNIFORMITY_MARGIN_K = 1.2, 0.8

# The tests at 1.38, 8.6, 7.3 and 13.3 um. The first line of each is from MODIS's mask: Ackerman and
# others (2010), "Discriminating Clear-Sky from Cloud with MODIS", version 6.1.
HIGH_CLOUD_1_38, HIGHEST_1_38_M = 0.035, 2000
MARGIN_1_38, DRY_GROUND_1_38, DARK_1_38_DEGREES = 0.015, 0.03, 85
DRY_AIR_MM, DRY_AIR_K, DRY_AIR_M = (6, 2), (275, 255), (500, 2000)

ICE_8_6_K = 0.0  # Its least confident limit.
FROZEN_8_6_K, MARGIN_8_6_K = 1.0, 0.5

MIDDLE_CLOUD_7_3_K, NO_INVERSION_3_7_K = -10, 2
MARGIN_7_3_K = 2

HIGH_CLOUD_13_3_K, POLAR_DEGREES = 224, 60  # For 13.9 um, which is colder under a clear sky.
MARGIN_13_3_K = 2

# The surroundings.
COAST_KM = 3.0  # Shores are mixed pixels, tidal flats and errors of navigation.
TEXTURE_KM = 0.24  # Finer pixels look this far for a neighbour: the finest size that was fitted.
NEARBY_KM, MOST_NEARBY_PIXELS = 24.0, 128
DARK_BLUE, DARK_RED = 0.18, 0.13  # Darker land, air included, is taken for clear at first.
LEAST_CLEAR_SHARE = 0.03

# The second look, against the clear surface that confidently clear pixels have corrected.
BELOW_CLEAR_SEA_K, BELOW_CLEAR_LAND_K, BELOW_SUNLIT_LAND_K = 6, 12, 12
WHEN_SURELY_CLEAR = 2  # Times these.
# Cloud keeps the ground warm, so a gap in an overcast lies less below even a first guess.
OVERCAST_SHARE, BELOW_IN_GAP_K = 0.5, 8
BRIGHT_GROUND_K, BRIGHT_GROUND_DEGREES = 6, 60  # Less below the surface, and a higher sun.
BRIGHT_GROUND_PROBABILITY = 0.4

# The features of the fitted weights.
CLEAR_LINE_SLOPE = 0.5  # Of blue against red: Zhang, Guindon and Cihlar (2002).
HIGHLAND_M, HIGHLAND_K_PER_M = 2000, 0.013  # At 4 km this has caught up with the lapse rate.
REDDEST_SOIL, LEAST_SWIR = 0.6, 0.01  # The least ratio of red to 1.6 um that is believed.

# The share of the fitted weights in the verdict. It falls where they saw few clear pixels.
MOST_TRUST, TRUST_AT_SEA, TRUST_WHEN_BLIND, TRUST_IN_LOW_SUN = 0.8, 0.5, 0.6, 0.3
SUNRISE_DEGREES, HIGH_SUN_DEGREES = (85, 80), (75, 60)
DRY_SOIL_BARENESS, DOUBT_OVER_SOIL = (0.12, 0.22), 0.8
FROST_K, DOUBT_IN_FROST, DOUBT_WITH_12_UM = (280, 272), 0.7, 0.25
TRUSTED_GLINT = (0.06, 0.02)
# The fit may overrule so much of a score: `cold` with a visible channel, and `cirrus` by day.
OVERRULED_COLD, OVERRULED_MODEL, OVERRULED_CIRRUS = 3.0, 1.0, 2.0
FLOOR_FADING = 10  # A score below 0 sets a floor that falls away this fast.

# The verdict.
CLASS_LIMITS = (0.1, 0.5, 0.9)  # The probabilities at which the four classes change.
ODDS_AT_SCORE_1, SUREST_SCORE = 9, 3  # So a score of 1 is the limit of cloudy.
LEAST_WHEN_BLIND = 0.3  # Where no test sees low cloud: about the share of cloud in fitted scenes.
PROBABILITY_STEPS = 256  # This is finer than the fit, and lets the file compress.
