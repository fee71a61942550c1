"""The units in which answers are shown. Divide a value in metres and days by one of them."""

HECTARE = 1e4  # m²
LITRE_A_SECOND = 86.4  # m³/d
