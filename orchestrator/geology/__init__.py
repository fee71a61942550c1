"""Boreholes to units, kriging and catchments."""
