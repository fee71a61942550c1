"""Road salt: its chloride, what sediment and vegetation hold back, and what its sodium does to soil."""

import numpy as np
from numpy.typing import ArrayLike

from orchestrator.analytic.wells import Array

_CL, _NA, _CA, _MG = 35.453, 22.990, 40.078, 24.305  # g/mol
CHLORIDE_SHARES = {"NaCl": _CL / (_NA + _CL), "CaCl2": 2 * _CL / (_CA + 2 * _CL), "MgCl2": 2 * _CL / (_MG + 2 * _CL)}
LETHAL_SHARE = 0.013  # chloride in the dry mass of a maple leaf, as the Elverum study takes it


def retardation_factor(kd: ArrayLike, bulk_density: ArrayLike, porosity: ArrayLike) -> Array:
    """How many times slower than the water a sorbing substance moves: R = 1 + ρb Kd / n.

    The distribution coefficient Kd is in m³/g, and ρb is the dry bulk density in g/m³. For the density of the grains
    ρs, give ρb = (1 - n) ρs.
    """
    kd, bulk_density, porosity = _not_negative(kd=kd, bulk_density=bulk_density, porosity=porosity)
    if ((porosity == 0) | (porosity > 1)).any():
        raise ValueError("porosity must be above 0 and at most 1")
    return 1 + bulk_density * kd / porosity


def days_to_leaf_death(
    load: ArrayLike, uptake: ArrayLike, biomass: ArrayLike, lethal_share: float = LETHAL_SHARE
) -> Array:
    """Days until leaves hold a lethal share f of chloride: t = f B / (u L). Their loss to the air is neglected.

    The load L is g/d of chloride, the uptake u is the share of it that reaches the leaves, and B their dry mass in g.
    """
    load, uptake, biomass, lethal = _not_negative(load=load, uptake=uptake, biomass=biomass, lethal_share=lethal_share)
    if (uptake > 1).any():
        raise ValueError("uptake must be a share, from 0 to 1")
    with np.errstate(divide="ignore"):
        return lethal * biomass / (uptake * load)


def vegetation_retardation(uptake: ArrayLike, cover: ArrayLike) -> Array:
    """Retardation by roadside leaves, by the analogy of Cadran and Salva (2011): R = 1 + Kd η c / (1 - c).

    Their Kd is the chloride in a mass of leaves over that spread on an area of leaves, and η is mass per area. Where
    mass is conserved, Kd η is just the share of the load that the leaves take up. `cover` c is the share of the ground
    under vegetation. The analogy has not been tested against measurements.
    """
    uptake, cover = _not_negative(uptake=uptake, cover=cover)
    if (uptake > 1).any() or (cover >= 1).any():
        raise ValueError("uptake must be at most 1, and cover below 1")
    return 1 + uptake * cover / (1 - cover)


def sodium_adsorption_ratio(sodium: ArrayLike, calcium: ArrayLike, magnesium: ArrayLike) -> Array:
    """SAR = Na / √((Ca + Mg) / 2), with each in meq/l. The arguments are in mg/l. Above 13, a soil counts as sodic."""
    sodium, calcium, magnesium = _not_negative(sodium=sodium, calcium=calcium, magnesium=magnesium)
    if (calcium + magnesium == 0).any():
        raise ValueError("calcium and magnesium cannot both be zero")
    return sodium / _NA / np.sqrt(calcium / _CA + magnesium / _MG)  # two charges each, and halved


def _not_negative(**values: ArrayLike) -> list[Array]:
    for name, value in values.items():
        if not (np.asarray(value, float) >= 0).all():
            raise ValueError(f"{name} must be zero or more")
    return [np.asarray(value, float) for value in values.values()]
