"""MODFLOW models that users already have: read for their layout, and run from a copy of their own files."""
