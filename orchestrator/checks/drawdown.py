"""Checks on the drawdown near a well. Means around circles cancel the regional flow, whatever its pattern."""

import numpy as np

from orchestrator.analytic.wells import partial_penetration, theis, thiem
from orchestrator.checks.check import Check, NotApplicable, of_well, require
from orchestrator.checks.resolution import smaller_cells
from orchestrator.checks.surroundings import FULL_PENETRATION, UNIFORM, Aquifer, Surroundings
from orchestrator.model.model import Model
from orchestrator.model.solution import Flow

_TOLERANCE = 0.03  # of the drawdown
_LEAST_TOLERANCE = 5e-4  # m

_INNER_RADIUS = 3  # times the size of the well's cell
_OUTER_RADII = (8, 6, 4, 3, 2)  # times the inner radius; the first that fits is used
_CELLS_IN_RADIUS = 3  # at least, of the largest cell within the outer circle

_THEIS_RADIUS = 4  # times the size of the well's cell
_EVEN_TRANSMISSIVITY = 0.1  # its range, as a share of its mean
_LEAST_THEIS_TIME = 5  # 1/u on the circle, counted from the last change of rate
_LONGEST_STEP = 0.2  # of the time since that change
_SAME_DAY = 1e-9


def steady_drawdown(around: Surroundings, rate: float) -> Check:
    """The fall in head from an outer circle to an inner one, against Thiem with recharge."""
    criterion = of_well("drawdown", "analytic", "Drawdown near the well", "m", around.well.name)
    aquifer = around.aquifer
    inner = _INNER_RADIUS * around.cell_size
    try:
        outer = _outer_radius(around, inner)
        cells = around.distances <= outer + around.coarsest(outer)
        around.require_even(cells)
        around.require_steady(cells)
    except NotApplicable as reason:
        return criterion.not_applicable(reason)

    transmissivity = aquifer.transmissivity[cells].mean()
    potential_drop = around.ring(aquifer.potential, outer) - around.ring(aquifer.potential, inner)
    simulated = potential_drop.mean() / transmissivity

    recharge = np.average(aquifer.recharge[cells], weights=around.mesh.areas[cells])
    cone = float(thiem(rate, transmissivity, inner, outer))
    mound = recharge * (outer**2 - inner**2) / (4 * transmissivity)
    expected = cone - mound

    method = "Thiem" if aquifer.model.confined.all() else "Dupuit"
    if _hantush_applies(around, cells, inner):
        simulated += _simulated_screen_effect(around, inner, outer)
        expected += _hantush_screen_effect(around, rate, inner, outer)
        method = "Hantush, at the depth of the screen"

    # The engines take the thickness between two cells from the upstream one, which matters where the flow is steep.
    thickness = aquifer.thickness[cells]
    thickness_error = np.ptp(thickness) / thickness.mean() * around.coarsest(outer) / outer
    cone_tolerance = (_TOLERANCE + thickness_error) * abs(cone)
    correction_tolerance = _TOLERANCE * abs(expected - cone)
    uneven_recharge = np.ptp(aquifer.recharge[cells]) * outer**2 / (4 * transmissivity)
    tolerance = cone_tolerance + correction_tolerance + uneven_recharge + _LEAST_TOLERANCE
    note = f"From {outer:g} m to {inner:g} m, by {method}."
    advice = f"Heads near the well are off: {smaller_cells(aquifer.model, around.cell_size / 2)}."
    return criterion.compare(simulated, expected, tolerance, note, advice)


def _outer_radius(around: Surroundings, inner: float) -> float:
    """The widest circle that the cells resolve, and that stays a cell clear of boundaries and other wells."""
    for radius in inner * np.array(_OUTER_RADII):
        cell_size = around.coarsest(radius)
        if radius < around.clear - cell_size and cell_size <= radius / _CELLS_IN_RADIUS:
            return radius
    raise NotApplicable("a boundary or another well is too few cells away")


def _anisotropy_at_screen(around: Surroundings) -> float:
    model = around.aquifer.model
    by_layer = model.kh[:, around.cell] / model.kv[:, around.cell]
    return float(by_layer[around.screened].mean())


def _hantush_applies(around: Surroundings, cells: np.ndarray, inner: float) -> bool:
    """Whether the screen is a short one in a uniform confined aquifer, with layers thin enough to resolve it."""
    model = around.aquifer.model
    thickest_layer = around.aquifer.layers[:, around.cell].max()
    isotropic_thickness = thickest_layer * _anisotropy_at_screen(around) ** 0.5
    return bool(
        around.is_homogeneous(model.kh, cells)
        and around.is_homogeneous(model.kv, cells)
        and model.confined.all()
        and around.penetration < FULL_PENETRATION
        and isotropic_thickness <= inner / 2
    )


def _simulated_screen_effect(around: Surroundings, inner: float, outer: float) -> float:
    """How much further the head falls between the circles at the depth of the screen than over the whole depth."""
    aquifer = around.aquifer
    screened = around.screened
    layers = aquifer.layers[:, around.cell]
    head_at_screen = np.average(aquifer.step.heads[screened], axis=0, weights=layers[screened])
    lowered = aquifer.head - head_at_screen
    return (around.ring(lowered, inner) - around.ring(lowered, outer)).mean()


def _hantush_screen_effect(around: Surroundings, rate: float, inner: float, outer: float) -> float:
    """The same by Hantush's solution for a partially penetrating well."""
    layers = around.aquifer.layers[:, around.cell]
    screened_layers = np.flatnonzero(around.screened)
    top_depth = float(layers[: screened_layers[0]].sum())
    bottom_depth = float(layers[: screened_layers[-1] + 1].sum())
    screen = (top_depth, bottom_depth)
    thickness = float(layers.sum())
    radii = np.array([inner, outer])
    at_inner, at_outer = partial_penetration(radii, thickness, screen, screen, _anisotropy_at_screen(around))
    transmissivity = around.aquifer.transmissivity[around.cell]
    return rate / (4 * np.pi * transmissivity) * (at_inner - at_outer)


def transient_drawdown(around: Surroundings, flow: Flow) -> Check:
    """Against Theis, at the last step before a boundary is felt. `around` is the steady state at the start."""
    criterion = of_well("drawdown_over_time", "analytic", "Drawdown over time", "m", around.well.name)
    aquifer = around.aquifer
    model = aquifer.model
    radius = _THEIS_RADIUS * around.cell_size
    try:
        require(np.diff(around.well.rates).any(), "its rate does not change")
        require(not _other_stresses_change(model), "other stresses change too")
        require(radius < around.to_boundary / 2, "a boundary is too few cells away")
        transmissivity, storativity = _theis_properties(around)
        index = _last_theis_step(around, flow, radius, transmissivity, storativity)
    except NotApplicable as reason:
        return criterion.not_applicable(reason)

    day = flow.ends[index]
    days_since_changes = day - model.timeline.edges[:-1]
    cones = []  # of each well, from each change of its rate
    for well in model.wells:
        distance = max(radius, around.distances[well.cell])
        cones.append(theis(np.diff(well.rates), transmissivity, storativity, distance, days_since_changes))
    expected = float(np.sum(cones))

    later = Aquifer(model, flow.step(index))
    simulated = around.ring(aquifer.potential - later.potential, radius).mean() / transmissivity

    thinning = 0.0 if model.confined.all() else abs(simulated) / aquifer.thickness[around.cell]
    largest_drawdown = max(np.abs(cones).max(), abs(expected))
    tolerance = (_TOLERANCE + thinning) * largest_drawdown + _LEAST_TOLERANCE
    note = f"At {radius:g} m after {day:.3g} d, by Theis."
    steps = "give the model shorter time steps" if model.is_existing else "raise time.steps"
    return criterion.compare(simulated, expected, tolerance, note, f"Heads change at the wrong pace: {steps}.")


def _other_stresses_change(model: Model) -> bool:
    by_period: list[np.ndarray | None] = [boundary.variation for boundary in model.boundaries]
    by_period += [patch.time_factors for patch in model.recharge_patches]
    by_period += [] if model.routing is None else list(model.routing.inflow_rates.T)
    return any(values is not None and np.ptp(values) for values in by_period)


def _theis_properties(around: Surroundings) -> tuple[float, float]:
    """Transmissivity and storativity at the well, provided that they hold as far as the nearest boundary."""
    aquifer = around.aquifer
    model = aquifer.model
    near = around.distances < around.to_boundary
    around.require_even(near)
    require(model.confined.all() or model.layer_count == 1, "the water table drains with a delay")

    holds_water_table = (aquifer.layers > 0) & (aquifer.layers < model.thickness)
    by_layer = model.specific_storage * aquifer.layers + model.specific_yield * holds_water_table
    storativity = by_layer.sum(axis=0)
    transmissivity = aquifer.transmissivity
    require(np.ptp(storativity[near]) <= UNIFORM * storativity[near].mean(), "storage varies near the well")
    require(np.ptp(transmissivity[near]) <= _EVEN_TRANSMISSIVITY * transmissivity[near].mean(), "T varies")
    return transmissivity[around.cell], storativity[around.cell]


def _last_theis_step(around: Surroundings, flow: Flow, radius: float, transmissivity: float, storativity: float) -> int:
    """The last time step in which the cone is well developed at the radius, but has not met a boundary."""
    model = around.aquifer.model
    any_rate_changes = np.any([np.diff(well.rates) for well in model.wells], axis=0)
    change_days = model.timeline.edges[:-1][any_rate_changes]
    changes_so_far = np.searchsorted(change_days, flow.ends - _SAME_DAY)
    since_change = flow.ends - np.r_[-np.inf, change_days][changes_so_far]

    days_per_m2 = storativity / (4 * transmissivity)  # Theis's u is one at r² times this
    before_boundary = flow.ends - change_days[0] <= days_per_m2 * around.to_boundary**2
    developed = since_change >= _LEAST_THEIS_TIME * days_per_m2 * radius**2
    resolved = np.diff(flow.ends, prepend=0) <= _LONGEST_STEP * since_change
    usable = np.isfinite(since_change) & before_boundary & developed & resolved
    require(usable.any(), "the time steps are too long to resolve the cone before it meets a boundary")
    return int(np.flatnonzero(usable)[-1])
