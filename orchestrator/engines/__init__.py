"""The programs' file formats, and nothing else."""
