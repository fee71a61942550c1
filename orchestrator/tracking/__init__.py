"""Following particles: capture zones, sources, ages and hazards."""
