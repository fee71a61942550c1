"""The files of PRT, the particle tracker of MODFLOW 6."""
