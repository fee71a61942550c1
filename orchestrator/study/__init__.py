"""The pipeline: which steps a site needs, in order, and which are up to date."""
