"""Road salt: its chloride, what sediment and vegetation hold back, and what its sodium does to soil."""

_CL, _NA, _CA, _MG = 35.453, 22.990, 40.078, 24.305  # g/mol
CHLORIDE_SHARES = {"NaCl": _CL / (_NA + _CL), "CaCl2": 2 * _CL / (_CA + 2 * _CL), "MgCl2": 2 * _CL / (_MG + 2 * _CL)}
