"""The files of MODPATH 7."""
