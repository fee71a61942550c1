"""How closely a flow must converge, and what to tell the user if it does not."""

import numpy as np

from orchestrator.engines.failure import Failure
from orchestrator.model.model import Model, Well
from orchestrator.model.packages.package import BoundaryPackage
from orchestrator.model.packages.streams import STREAMS
from orchestrator.model.solution import Convergence

_HEAD_CLOSURE = 1e-4  # m
_FLOW_CLOSURE = 1e-5  # of the water that passes through the model
_FLOW_CLOSURE_RANGE = (1e-7, 0.1)  # m³/d
_NOMINAL_DROP = 0.1  # m, for the flow through a model that has neither recharge nor wells
_REACH_IN_WELL_RADII = 1000
_STRAINED = 0.1  # of the largest yield
_NEAR_WELL = 0.2  # of the domain's width
_SHARP_CONTRAST = 1e4  # in K


def convergence_for(model: Model) -> Convergence:
    """Limits in proportion to the flows, so that a garden plot is solved as well as a valley."""
    throughput = np.abs(_recharge(model)).sum() + sum(np.abs(well.rates).max() for well in model.wells)
    if throughput == 0:
        transmissivity = (model.kh * model.thickness).sum(axis=0)
        throughput = _NOMINAL_DROP * transmissivity[model.footprint].mean()
    return Convergence(_HEAD_CLOSURE, float(np.clip(_FLOW_CLOSURE * throughput, *_FLOW_CLOSURE_RANGE)))


def explain(failure: Failure, model: Model, engine: str) -> str:
    """Where on the map the solver struggled, and the likeliest cause."""
    sentences = []
    cell = None
    if failure.node is not None:
        layer, cell = divmod(failure.node, model.mesh.cell_count)
        x, y = model.mesh.centres_of(cell)
        by = f" by {abs(failure.change):.2g} m" if failure.change else ""
        unit = model.units[model.layer_units[layer]]
        sentences.append(f'The head was still changing{by} at x {x:.0f}, y {y:.0f}, in the unit "{unit}".')
    if failure.period:
        date = model.timeline.date(model.timeline.edges[failure.period - 1])
        sentences.append(f"That was in the period from {date.astype('datetime64[D]')}.")
    return " ".join([*sentences, _cause(model, cell, engine)])


def _recharge(model: Model) -> np.ndarray:
    return (model.recharge() * model.mesh.areas)[model.footprint]


def _cause(model: Model, cell: int | None, engine: str) -> str:
    if lacking := shortfall(model):
        return lacking
    if engine == "mf2005" and not model.confined.all():
        return (
            "MODFLOW-2005 removes a cell for good once it runs dry, which often stops it from converging. "
            'Set flow.engine to "mf6" or "mfnwt", which keep dry cells.'
        )
    if cell is not None and (local := _strained_well(model, cell) or _rough_ground(model, cell)):
        return local
    if model.confined.all():
        return "Cells or conductivities probably differ too much in size. Refine less, or use fewer layers."
    return "Cells probably switch between wet and dry. Raise grid.min_thickness, use fewer layers, or check K."


def shortfall(model: Model) -> str:
    """If the wells take more than can ever come in."""
    pumped = sum(well.rates[0] for well in model.wells)
    recharged = model.total_recharge
    routed = model.routing if model.is_routed else None
    supplied = 0.0 if routed is None else routed.inflows().sum()
    for boundary in (each for each in model.boundaries if routed is None or each.kind != STREAMS):
        package = boundary.package
        assert isinstance(package, BoundaryPackage)
        levels = boundary.levels + boundary.variation[0]
        supplied += package.greatest_supply(levels, model.conductances(boundary), boundary.beds)
    if pumped < recharged + supplied:
        return ""
    others = f"rivers can leak {supplied:,.0f} at most" if supplied else "drains supply nothing"
    return (
        f"The wells take {pumped:,.0f} m³/d, recharge brings {recharged:,.0f}, and {others}, so no steady state "
        "exists. Lower the rates, or add the river or lake that makes up the rest."
    )


def _strained_well(model: Model, cell: int) -> str:
    x, y = model.mesh.centres_of(cell)
    width = np.sqrt(model.mesh.areas[model.footprint].sum())

    def distance(well: Well) -> float:
        return float(np.hypot(well.x - x, well.y - y))

    for well in sorted(model.wells, key=distance):
        thickness = model.thickness[:, well.cell]
        transmissivity = model.kh[:, well.cell] @ thickness
        # By Dupuit, with the water table at the ground far away and at the base in the well.
        largest_yield = np.pi * transmissivity * thickness.sum() / np.log(_REACH_IN_WELL_RADII)
        if well.rates.max() > _STRAINED * largest_yield and distance(well) < _NEAR_WELL * width:
            return f'The well "{well.name}" probably takes more than the aquifer can give. Check its rate and K.'
    return ""


def _rough_ground(model: Model, cell: int) -> str:
    around = model.mesh.surrounded(np.arange(model.mesh.cell_count) == cell)
    base = model.bottoms[-1]
    if np.ptp(base[around & model.footprint]) > model.top[cell] - base[cell]:
        return "The base drops by more than the aquifer's thickness there. Use smaller cells, or leave the slope out."
    conductivities = model.kh[model.active & around]
    contrast = conductivities.max() / conductivities.min()
    if contrast > _SHARP_CONTRAST:
        return f"K changes {contrast:.0e} times over there. Raise the lowest K, or mark that unit as confined."
    return ""
