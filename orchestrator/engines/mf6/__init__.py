"""The files of MODFLOW 6, for flow and for transport."""
