"""Ensembles, and the probability zones that they give."""
