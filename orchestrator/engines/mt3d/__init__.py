"""The files of MT3D-USGS."""
