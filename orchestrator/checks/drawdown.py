"""Checks on the drawdown near a well. Means around circles cancel the regional flow, whatever its pattern."""

import numpy as np

from orchestrator.analytic.wells import partial_penetration, theis, thiem
from orchestrator.checks.check import Check, NotApplicable, compare, not_applicable, require
from orchestrator.checks.surroundings import Aquifer, Surroundings
from orchestrator.model.solution import Flow


def steady_drawdown(around: Surroundings, rate: float) -> Check:
    name, aquifer = f"Drawdown near the well: {around.well.name}", around.aquifer
    inner = 3 * around.cell_size
    try:
        radii = [r for r in inner * np.array([8, 6, 4, 3, 2]) if r < around.clear - around.coarsest(r)]
        radii = [radius for radius in radii if around.coarsest(radius) <= radius / 3]
        require(radii, "a boundary or another well is too few cells away")
        outer = radii[0]
        cells = around.distances <= outer + around.coarsest(outer)
        around.require_even(cells)
        around.require_steady(cells)
    except NotApplicable as reason:
        return not_applicable(name, "m", reason)
    transmissivity = aquifer.transmissivity[cells].mean()
    recharge = np.average(aquifer.recharge[cells], weights=around.mesh.areas[cells])
    simulated = (around.ring(aquifer.potential, outer) - around.ring(aquifer.potential, inner)).mean() / transmissivity
    cone = float(thiem(rate, transmissivity, inner, outer))
    expected = cone - recharge * (outer**2 - inner**2) / (4 * transmissivity)
    method = "Thiem" if aquifer.model.confined.all() else "Dupuit"
    if (extra := _at_the_screen(around, rate, cells, inner, outer)) is not None:
        simulated, expected, method = simulated + extra[0], expected + extra[1], "Hantush, at the depth of the screen"
    # The engines take the thickness between two cells from the upstream one, which matters where the flow is steep.
    slope = np.ptp(aquifer.thickness[cells]) / aquifer.thickness[cells].mean() * around.coarsest(outer) / outer
    uneven = np.ptp(aquifer.recharge[cells]) * outer**2 / (4 * transmissivity)
    tolerance = (0.03 + slope) * abs(cone) + 0.03 * abs(expected - cone) + uneven + 5e-4
    return compare(name, simulated, expected, "m", tolerance, f"From {outer:g} m to {inner:g} m, by {method}.")


def _at_the_screen(
    around: Surroundings, rate: float, cells: np.ndarray, inner: float, outer: float
) -> tuple[float, float] | None:
    """The further drawdown from a short screen, simulated and by Hantush, if the layers can resolve it."""
    aquifer, model = around.aquifer, around.aquifer.model
    column = (slice(None), around.cell)
    layers, screened = aquifer.layers[column], around.screened
    anisotropy = float((model.kh / model.kv)[column][screened].mean())
    alike = around.is_homogeneous(model.kh, cells) and around.is_homogeneous(model.kv, cells)
    if not (
        alike and model.confined.all() and around.penetration < 0.98 and layers.max() * anisotropy**0.5 <= inner / 2
    ):
        return None
    screen = (float(layers[: screened.argmax()].sum()), float(layers[: np.flatnonzero(screened)[-1] + 1].sum()))
    terms = partial_penetration(np.array([inner, outer]), float(layers.sum()), screen, screen, anisotropy)
    lowered = aquifer.head - np.average(aquifer.step.heads[screened], axis=0, weights=layers[screened])
    simulated = (around.ring(lowered, inner) - around.ring(lowered, outer)).mean()
    return simulated, rate / (4 * np.pi * aquifer.transmissivity[around.cell]) * (terms[0] - terms[1])


def transient_drawdown(around: Surroundings, flow: Flow) -> Check:
    """Against Theis, at the last step before a boundary is felt. `around` is the steady state at the start."""
    name, aquifer, model = f"Drawdown over time: {around.well.name}", around.aquifer, around.aquifer.model
    radius, edges = 4 * around.cell_size, model.timeline.edges
    try:
        changes = {well: np.diff(well.rates) for well in model.wells}
        require(changes[around.well].any(), "its rate does not change")
        all_time_factors = [each.variation for each in model.boundaries] + [
            each.time_factors for each in model.recharge_patches
        ]
        require(
            not any(time_factors is not None and np.ptp(time_factors) for time_factors in all_time_factors),
            "other stresses change too",
        )
        require(radius < around.to_boundary / 2, "a boundary is too few cells away")
        near = around.distances < around.to_boundary
        around.require_even(near)
        require(model.confined.all() or model.layer_count == 1, "the water table drains with a delay")
        draining = (aquifer.layers > 0) & (aquifer.layers < model.tops - model.bottoms)
        storage = (model.specific_storage * aquifer.layers + model.specific_yield * draining).sum(axis=0)
        require(np.ptp(storage[near]) <= 0.02 * storage[near].mean(), "storage varies near the well")
        require(np.ptp(aquifer.transmissivity[near]) <= 0.1 * aquifer.transmissivity[near].mean(), "T varies")
        transmissivity, storativity = aquifer.transmissivity[around.cell], storage[around.cell]
        pace = storativity / (4 * transmissivity)
        began = edges[:-1][np.any(list(changes.values()), axis=0)]
        since = flow.ends - np.r_[-np.inf, began][np.searchsorted(began, flow.ends - 1e-9)]
        usable = (flow.ends - began[0] <= pace * around.to_boundary**2) & (since >= 5 * pace * radius**2)
        usable &= (np.diff(flow.ends, prepend=0) <= 0.2 * since) & np.isfinite(since)
        require(usable.any(), "the time steps are too long to resolve the cone before it meets a boundary")
    except NotApplicable as reason:
        return not_applicable(name, "m", reason)
    index = int(np.flatnonzero(usable)[-1])
    distances = {well: max(radius, around.distances[well.cell]) for well in changes}
    parts = [
        theis(change, transmissivity, storativity, distances[well], flow.ends[index] - edges[:-1])
        for well, change in changes.items()
    ]
    later = Aquifer(model, flow.step(index))
    simulated = around.ring(aquifer.potential - later.potential, radius).mean() / transmissivity
    thinning = abs(simulated) / aquifer.thickness[around.cell] * (not model.confined.all())
    tolerance = (0.03 + thinning) * max(np.abs(parts).max(), abs(np.sum(parts))) + 5e-4
    note = f"At {radius:g} m after {flow.ends[index]:.3g} d, by Theis."
    return compare(name, simulated, float(np.sum(parts)), "m", tolerance, note)
