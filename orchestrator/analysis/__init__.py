"""Answers drawn from a solved model, and the checks on them."""
