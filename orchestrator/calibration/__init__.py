"""Parameters, PEST++, statistics and ensembles."""
