"""The one door for users' tables, vectors, rasters and quantities."""
