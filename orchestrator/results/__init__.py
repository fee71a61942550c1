"""What a run found, as data: results.json, the tables, the layers and the rasters."""
