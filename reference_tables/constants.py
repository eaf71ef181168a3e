"""Constants of nature and of standard apparatus."""

GRAVITY_CM_S2 = 980.0  # as printed in the Stokes equation of ASTM D422
MM_PER_M = MM3_PER_CM3 = 1000
KPA_PER_N_MM2 = 1000
S_PER_MIN = 60
YEAR_MIN = 365.25 * 24 * 60
KGF_N = 9.80665
LBF_N = 4.4482216152605
POUND_G = 453.59237
INCH_MM = 25.4
MERCURY_G_CM3 = 13.55  # ASTM D427
GLASS_EXPANSION_PER_C = 0.000025  # by volume, in Bauer's factor C

# Hydrometers 151H and 152H and their cylinder (ASTM D422, AASHTO T 88).
BULB_LENGTH_CM = 14.0
BULB_VOLUME_CM3 = 67.0
CYLINDER_AREA_CM2 = 27.8
STEM_AT_ZERO_CM = 10.5
STEM_AT_50_CM = 2.3
SCALE_GS = 2.65  # the 152H reads g per litre of a soil of this specific gravity
SCALE_TEMPERATURE_C = 20
DIVISIONS_151H = 1000  # to a relative density of 1
DEPTH_151H_CM = 16.295  # at a reading of 1.000
DEPTH_151H_FALL_CM = 264.5  # for a relative density of 1, from the stem's 8.2 cm between 1.000 and 1.031
SUSPENSION_CM3 = 1000.0

# Reference penetrations (mm) and stresses (MPa) of the CBR test: ASTM D1883; 70 and 105 kgf/cm²;
# and BS 1377's 13.2 and 20 kN on a plunger of 1935 mm².
CBR_PISTON_MM2 = 1935.0
CBR_REFERENCES = {
    "astm": ((2.54, 6.9), (5.08, 10.3)),
    "metric": ((2.5, 70 * KGF_N / 100), (5.0, 105 * KGF_N / 100)),
    "bs": ((2.5, 13200 / CBR_PISTON_MM2), (5.0, 20000 / CBR_PISTON_MM2)),
}
