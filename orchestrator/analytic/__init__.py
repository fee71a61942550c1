"""Closed-form solutions and field methods: arrays in, arrays out, in metres, days and grams."""
