"""One attempt at a solution: how closely it must converge, and what to tell the user if it does not."""

from dataclasses import dataclass

import numpy as np

from orchestrator.model.model import Model


@dataclass(frozen=True)
class Closure:
    head: float  # m
    flow: float  # m³/d in any one cell
    drying: float = 0.02  # a well is cut back once this share of its cell is all that is saturated


@dataclass(frozen=True)
class Failure:
    said: str
    stalled: bool = False  # the input was accepted, but the solver did not converge
    node: int | None = None  # where the head changed most in the last iteration
    change: float | None = None
    period: int = 0


def closure_for(model: Model) -> Closure:
    """Limits in proportion to the flows, so that a garden plot is solved as well as a valley."""
    throughput = np.abs(model.recharge() * model.grid.areas)[model.footprint].sum()
    throughput += sum(np.abs(well.rates).max() for well in model.wells)
    if throughput == 0:
        throughput = 0.1 * (model.kh * (model.tops - model.bottoms)).sum(axis=0)[model.footprint].mean()
    return Closure(1e-4, float(np.clip(1e-5 * throughput, 1e-7, 0.1)))


def explain(failure: Failure, model: Model, engine: str) -> str:
    """Where on the map the solver struggled, and the likeliest cause."""
    place, cell = "", None
    if failure.node is not None:
        cell = np.unravel_index(failure.node, model.shape)
        x, y = (centres[cell[1:]] for centres in model.grid.centres)
        by = f" by {abs(failure.change):.2g} m" if failure.change else ""
        unit = model.units[model.layer_units[cell[0]]]
        place = f'The head was still changing{by} at x {x:.0f}, y {y:.0f}, in the unit "{unit}". '
    if failure.period:
        place += (
            f"That was in the period from {str(model.timeline.date(model.timeline.edges[failure.period - 1]))[:10]}. "
        )
    return place + _cause(model, cell, engine)


def _cause(model: Model, cell: tuple | None, engine: str) -> str:
    pumped = sum(well.rates[0] for well in model.wells)
    recharged = (model.recharge() * model.grid.areas)[model.footprint].sum()
    # A river leaks no faster once the head is below its bed.
    leaked = sum(
        model.evaluate(each.conductance) @ (each.levels + each.variation[0] - each.beds)
        for each in model.boundaries
        if each.conductance and each.beds is not None
    )
    if pumped >= recharged + leaked and all(each.kind in ("drains", "rivers") for each in model.boundaries):
        others = f"rivers can leak {leaked:,.0f} at most" if leaked else "drains supply nothing"
        return (
            f"The wells take {pumped:,.0f} m³/d, recharge brings {recharged:,.0f}, and {others}, so no steady state "
            "exists. Lower the rates, or add the river or lake that makes up the rest."
        )
    if engine == "mf2005" and not model.confined.all():
        return (
            "MODFLOW-2005 removes a cell for good once it runs dry, which often stops it from converging. "
            'Set flow.engine to "mf6" or "mfnwt", which keep dry cells.'
        )
    if cell:
        x, y = (centres[cell[1:]] for centres in model.grid.centres)
        for well in sorted(model.wells, key=lambda well: np.hypot(well.x - x, well.y - y)):
            column = (slice(None), well.row, well.column)
            thickness = (model.tops - model.bottoms)[column]
            # Dupuit's largest yield, with the water table at the ground a thousand well radii away.
            most = np.pi * (model.kh[column] @ thickness) * thickness.sum() / np.log(1000)
            if well.rates.max() > 0.1 * most and np.hypot(well.x - x, well.y - y) < 0.2 * model.domain.area**0.5:
                return f'The well "{well.name}" probably takes more than the aquifer can give. Check its rate and K.'
        around = (slice(None), *(slice(max(index - 1, 0), index + 2) for index in cell[1:]))
        conductivities = model.kh[around][model.active[around]]
        base = model.bottoms[-1][around[1:]][model.footprint[around[1:]]]
        if np.ptp(base) > model.top[cell[1:]] - model.bottoms[-1][cell[1:]]:
            return (
                "The base drops by more than the aquifer's thickness there. Use smaller cells, or leave the slope out."
            )
        if (contrast := conductivities.max() / conductivities.min()) > 1e4:
            return f"K changes {contrast:.0e} times over there. Raise the lowest K, or mark that unit as confined."
    if model.confined.all():
        return "Cells or conductivities probably differ too much in size. Refine less, or use fewer layers."
    return "Cells probably switch between wet and dry. Raise grid.min_thickness, use fewer layers, or check K."
