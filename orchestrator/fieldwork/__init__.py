"""Aquifer tests, recharge and grain sizes, from a user's readings."""
