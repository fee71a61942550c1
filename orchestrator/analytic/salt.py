"""Road salt: its chloride, what sediment and vegetation hold back, and what its sodium does to soil."""

import numpy as np
from numpy.typing import ArrayLike

from orchestrator.analytic.arguments import Array

# Molar masses, in g/mol.
_CL = 35.453
_NA = 22.990
_CA = 40.078
_MG = 24.305

CHLORIDE_SHARES = {
    "NaCl": _CL / (_NA + _CL),
    "CaCl2": 2 * _CL / (_CA + 2 * _CL),
    "MgCl2": 2 * _CL / (_MG + 2 * _CL),
}
LETHAL_SHARE = 0.013  # chloride in the dry mass of a maple leaf, as the Elverum study takes it


def retardation_factor(kd: ArrayLike, bulk_density: ArrayLike, porosity: ArrayLike) -> Array:
    """How many times slower than the water a sorbing substance moves: R = 1 + ρb Kd / n.

    Args:
        kd: Kd, the distribution coefficient in m³/g.
        bulk_density: ρb, dry, in g/m³. For the density of the grains ρs, give ρb = (1 - n) ρs.
        porosity: n, above 0 and at most 1.
    """
    kd, bulk_density, porosity = _not_negative(kd=kd, bulk_density=bulk_density, porosity=porosity)
    if ((porosity == 0) | (porosity > 1)).any():
        raise ValueError("porosity must be above 0 and at most 1")
    return 1 + bulk_density * kd / porosity


def days_to_leaf_death(
    load: ArrayLike, uptake: ArrayLike, biomass: ArrayLike, lethal_share: float = LETHAL_SHARE
) -> Array:
    """Days until leaves hold a lethal share f of chloride: t = f B / (u L). Their loss to the air is neglected.

    Args:
        load: L in g/d of chloride.
        uptake: u, the share of the load that reaches the leaves.
        biomass: B, the dry mass of the leaves in g.
        lethal_share: f, of that mass.
    """
    load, uptake, biomass, lethal = _not_negative(load=load, uptake=uptake, biomass=biomass, lethal_share=lethal_share)
    if (uptake > 1).any():
        raise ValueError("uptake must be a share, from 0 to 1")
    with np.errstate(divide="ignore"):
        return lethal * biomass / (uptake * load)


def vegetation_retardation(uptake: ArrayLike, cover: ArrayLike) -> Array:
    """Retardation by roadside leaves, by the analogy of Cadran and Salva (2011): R = 1 + Kd η c / (1 - c).

    Their Kd is the chloride in a mass of leaves over that spread on an area of leaves, and η is mass per area. Where
    mass is conserved, Kd η is just the share of the load that the leaves take up. The analogy has not been tested
    against measurements.

    Args:
        uptake: Kd η, from 0 to 1.
        cover: c, the share of the ground under vegetation.
    """
    uptake, cover = _not_negative(uptake=uptake, cover=cover)
    if (uptake > 1).any() or (cover >= 1).any():
        raise ValueError("uptake must be at most 1, and cover below 1")
    return 1 + uptake * cover / (1 - cover)


def sodium_adsorption_ratio(sodium: ArrayLike, calcium: ArrayLike, magnesium: ArrayLike) -> Array:
    """SAR = Na / √((Ca + Mg) / 2), with each in meq/l. Above 13, a soil counts as sodic.

    Args:
        sodium: In mg/l.
        calcium: In mg/l.
        magnesium: In mg/l.
    """
    sodium, calcium, magnesium = _not_negative(sodium=sodium, calcium=calcium, magnesium=magnesium)
    if (calcium + magnesium == 0).any():
        raise ValueError("calcium and magnesium cannot both be zero")
    return sodium / _NA / np.sqrt(calcium / _CA + magnesium / _MG)  # two charges each, and halved


def _not_negative(**values: ArrayLike) -> list[Array]:
    arrays = []
    for name, value in values.items():
        array = np.asarray(value, float)
        if not (array >= 0).all():
            raise ValueError(f"{name} must be zero or more")
        arrays.append(array)
    return arrays
