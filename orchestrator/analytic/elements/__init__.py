"""Analytic elements: steady flow in one uniform confined aquifer. Points and vectors are complex numbers inside."""
