"""The searches for the best fit: the built-in one, and PEST++."""
