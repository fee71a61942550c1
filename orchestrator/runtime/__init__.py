"""Processes, installation, workers, clusters and output folders."""
