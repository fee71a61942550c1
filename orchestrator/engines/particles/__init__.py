"""What MODPATH and PRT have in common: grids with a cell for each well, starts, ends and paths."""
