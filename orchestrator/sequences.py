"""Spreading samples evenly without chance."""

GOLDEN = (5**0.5 - 1) / 2  # its multiples spread evenly between whole numbers, however many are taken
