"""Plumes, breakthrough curves and loads."""
