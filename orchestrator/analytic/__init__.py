"""Closed-form solutions and field methods: arrays in, arrays out, in metres, days and grams.

This package imports nothing else of Esker's, so that it is an independent witness to the models.
"""

from orchestrator.analytic.capture import zone_area, zone_reach
from orchestrator.analytic.conductivity import conductivity_statistics, hazen
from orchestrator.analytic.delayed_yield import neuman
from orchestrator.analytic.domain_size import least_domain_area
from orchestrator.analytic.elements.lines import LineSink
from orchestrator.analytic.elements.model import ElementModel
from orchestrator.analytic.fluctuation import effective_porosity, water_table_fluctuation
from orchestrator.analytic.pumping import Pumping, Readings, jacob_correction, log_derivative
from orchestrator.analytic.river_gain import recharge_from_flows
from orchestrator.analytic.salt import (
    days_to_leaf_death,
    retardation_factor,
    sodium_adsorption_ratio,
    vegetation_retardation,
)
from orchestrator.analytic.soil_water import percolation_time, pore_conductivity, soil_moisture_balance, thornthwaite
from orchestrator.analytic.solute import ogata_banks
from orchestrator.analytic.steady import dupuit_strip
from orchestrator.analytic.toth import toth_section
from orchestrator.analytic.tracer import ScreenedWell
from orchestrator.analytic.type_curves import fit_aquifer_test, rank_fits
from orchestrator.analytic.wells import hantush, partial_penetration, theis, thiem

__all__ = [
    "ElementModel",
    "LineSink",
    "Pumping",
    "Readings",
    "ScreenedWell",
    "conductivity_statistics",
    "days_to_leaf_death",
    "dupuit_strip",
    "effective_porosity",
    "fit_aquifer_test",
    "hantush",
    "hazen",
    "jacob_correction",
    "least_domain_area",
    "log_derivative",
    "neuman",
    "ogata_banks",
    "partial_penetration",
    "percolation_time",
    "pore_conductivity",
    "rank_fits",
    "recharge_from_flows",
    "retardation_factor",
    "sodium_adsorption_ratio",
    "soil_moisture_balance",
    "theis",
    "thiem",
    "thornthwaite",
    "toth_section",
    "vegetation_retardation",
    "water_table_fluctuation",
    "zone_area",
    "zone_reach",
]
