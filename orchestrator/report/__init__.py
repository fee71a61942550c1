"""Figures, the HTML page and GIS files."""
