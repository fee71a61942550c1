"""A site on a grid: arrays and boundary cells, for no engine in particular."""
