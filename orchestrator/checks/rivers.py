"""Whether the levels of rivers and other lines could be those of water, and whether rivers have the water they give."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from orchestrator.checks.check import Check, Criterion
from orchestrator.mesh.segments import segments_of
from orchestrator.model.model import Boundary, Model
from orchestrator.model.packages import rivers
from orchestrator.model.packages.streams import STREAMS
from orchestrator.model.runoff import receiving_cells
from orchestrator.model.solution import Step
from orchestrator.model.timeline import YEAR

_RIVERS = rivers.PACKAGE.kind
_LEAST_FALL = 0.5  # m, of a river from end to end
_LEAST_RISE = 1.0  # m, of the terrain along it
_MOST_AGAINST = 10  # % of the rivers' length
_MOST_CLIMB = 3.0  # m, in a river
_MOST_TOOTH = 5.0  # m, in any other line, which may well go over one hill or through one valley
_FEWEST_CELLS = 3
_RUNOFF = 2  # times the recharge, that may reach a river over the ground in the mean: a base-flow index of a third
_LEAST_RUNOFF = 0.3 / YEAR  # m/d
_BANDS = 20  # of level, below each of which the rivers above are summed
_MOST_UNFED = 5  # % of the water that enters the model


@dataclass(frozen=True, eq=False)
class _Profile:
    """One line of a boundary, as drawn: a value for each passage through a cell."""

    boundary: Boundary
    cells: np.ndarray
    distances: np.ndarray
    levels: np.ndarray


def river_checks(model: Model, steady: Step) -> list[Check]:
    """Nothing for what has one level throughout, or gives no water."""
    profiles = [profile for boundary in model.outlined for profile in _profiles(model, boundary)]
    return [*_downhill(model, profiles), *_steady_fall(model, profiles), *_fed(model, steady)]


def _profiles(model: Model, boundary: Boundary) -> Iterator[_Profile]:
    if boundary.kind == STREAMS or boundary.geometry.area or not np.ptp(boundary.levels):
        return
    levels = np.full(model.mesh.cell_count, np.nan)
    levels[model.cells_of(boundary.nodes)] = boundary.levels
    lines = shapely.get_parts(boundary.geometry)
    segments = segments_of(model.mesh, lines, model.mesh.sizes.max())
    walked = np.cumsum(segments.lengths)
    kept = np.isfinite(levels[segments.cells]) & model.mesh.covers(*segments.middles.T)
    kept[1:] &= (segments.cells[1:] != segments.cells[:-1]) | ~kept[:-1]
    places = np.flatnonzero(kept)
    for own in np.split(places, np.flatnonzero(np.diff(segments.lines[places])) + 1):
        if len(own) >= _FEWEST_CELLS:
            yield _Profile(boundary, segments.cells[own], walked[own], levels[segments.cells[own]])


def _change(profile: _Profile, values: np.ndarray) -> float:
    """From end to end, along the straight line that fits best."""
    offsets = profile.distances - profile.distances.mean()
    return float(offsets @ (values - values.mean()) / (offsets @ offsets) * np.ptp(offsets))


def _downhill(model: Model, profiles: list[_Profile]) -> Iterator[Check]:
    of_rivers = [profile for profile in profiles if profile.boundary.kind == _RIVERS]
    if not of_rivers:
        return
    falls = np.array([-_change(profile, profile.levels) for profile in of_rivers])
    rises = np.array([_change(profile, model.top[profile.cells]) for profile in of_rivers]) * np.sign(falls)
    lengths = np.array([np.ptp(profile.distances) for profile in of_rivers])
    against = (np.abs(falls) > _LEAST_FALL) & (rises > _LEAST_RISE)
    worst = int(np.argmax(against * lengths))
    profile = of_rivers[worst]
    advice = (
        f'"{profile.boundary.name}" falls {abs(falls[worst]):.1f} m where the ground rises {rises[worst]:.1f} m: it is '
        f"{_level_at(model, profile, 0)}, and {_level_at(model, profile, -1)}. Levels follow a line as it is drawn, "
        "so give them in the other order."
    )
    criterion = Criterion("rivers_run_downhill", "plausibility", "Rivers fall with the terrain", "% of length")
    note = "The length of river whose level rises where the terrain falls."
    yield criterion.at_most(100 * np.average(against, weights=lengths), _MOST_AGAINST, note, advice)


def _level_at(model: Model, profile: _Profile, index: int) -> str:
    x, y = model.mesh.centres_of(profile.cells[index])
    return f"{profile.levels[index]:.1f} m at x {x:.0f}, y {y:.0f}"


def _climb(levels: np.ndarray) -> float:
    """The highest that water would have to climb, going this way."""
    return float((levels - np.minimum.accumulate(levels)).max())


def _tooth(levels: np.ndarray) -> float:
    """The least step of the largest fall, rise and fall again, or the other way about."""
    return max(_fall_rise_fall(levels), _fall_rise_fall(-levels))


def _fall_rise_fall(levels: np.ndarray) -> float:
    fall_before = np.maximum.accumulate(levels) - levels
    rise_after = np.maximum.accumulate(levels[::-1])[::-1] - levels
    fall_after = levels - np.minimum.accumulate(levels[::-1])[::-1]
    trough = int(np.minimum(fall_before, rise_after).argmax())
    peaks = np.minimum(levels - levels[trough], fall_after)[trough:]
    return float(min(fall_before[trough], peaks.max()))


def _steady_fall(model: Model, profiles: list[_Profile]) -> Iterator[Check]:
    rows = []
    for profile in profiles:
        if profile.boundary.kind == _RIVERS:
            rows.append((min(_climb(profile.levels), _climb(profile.levels[::-1])), _MOST_CLIMB, profile))
        elif profile.boundary.package.holds_head:
            depths = model.top[profile.cells] - profile.levels  # one that follows the terrain may go up and down
            rows.append((min(_tooth(profile.levels), _tooth(depths)), _MOST_TOOTH, profile))
    if not rows:
        return
    climb, limit, profile = max(rows, key=lambda row: row[0] / row[1])
    advice = (
        f'"{profile.boundary.name}" is {_level_at(model, profile, int(profile.levels.argmin()))}, and '
        f"{_level_at(model, profile, int(profile.levels.argmax()))}. In a list, write decimals with a point: "
        "[24,5, 20,3] is four levels. If it follows the terrain, describe it under [[streams]], whose beds never rise."
    )
    criterion = Criterion("levels_fall_steadily", "plausibility", "Levels without a saw-tooth", "m")
    yield criterion.at_most(climb, limit, "How far a line's level goes down and up again.", advice)


def _fed(model: Model, steady: Step) -> Iterator[Check]:
    """A river that rises in the domain has only what its own catchment gives."""
    mesh = model.mesh
    courses = [each for each in model.boundaries if each.kind == _RIVERS and not each.geometry.area]
    names = {each.name for each in courses}
    losses = np.zeros(mesh.cell_count)
    for term in (term for term in steady.terms_of(_RIVERS) if term.name in names):
        np.add.at(losses, model.cells_of(term.nodes), term.rates)
    if not (losses > 0).any():
        return
    levels = np.full(mesh.cell_count, -np.inf)
    for river in courses:
        np.maximum.at(levels, model.cells_of(river.nodes), river.levels)
    is_river = np.isfinite(levels)
    balance = losses - _runoff(model, is_river)
    fed_from_beyond = mesh.rim(model.footprint) | _beside_other_water(model, names)

    deficits = np.zeros(mesh.cell_count)  # of the parts above some level, each in one of its cells
    for level in np.unique(np.quantile(levels[is_river], np.linspace(0, 1, _BANDS), method="lower")):
        above = np.flatnonzero(levels >= level)
        _, firsts, parts = np.unique(mesh.parts(levels >= level)[above], return_index=True, return_inverse=True)
        lacking = np.bincount(parts, balance[above]).clip(0) * (np.bincount(parts, fed_from_beyond[above]) == 0)
        if lacking.sum() > deficits.sum():
            deficits = np.bincount(above[firsts], lacking, mesh.cell_count).astype(float)
    x, y = mesh.centres_of(int(deficits.argmax()))
    note = "What rivers that rise in the domain give the aquifer beyond all that could run to them."
    advice = (
        f"That is worst near x {x:.0f}, y {y:.0f}. A river never runs dry: describe it under [[streams]], which does, "
        "or under [[drains]]."
    )
    criterion = Criterion("rivers_have_the_water", "plausibility", "Rivers give no more than they carry", "m3/d")
    yield criterion.at_most(deficits.sum(), _MOST_UNFED / 100 * sum(term.inflow for term in steady.terms), note, advice)


def _runoff(model: Model, is_river: np.ndarray) -> np.ndarray:
    """The most that could run over the ground to each cell of a river."""
    receiving = receiving_cells(model, np.flatnonzero(is_river))
    amounts = np.maximum(_RUNOFF * model.recharge(), _LEAST_RUNOFF) * model.mesh.areas
    return np.bincount(receiving[receiving >= 0], amounts[receiving >= 0], model.mesh.cell_count)


def _beside_other_water(model: Model, rivers: set[str]) -> np.ndarray:
    wet = np.zeros(model.mesh.cell_count, bool)
    for boundary in model.boundaries:
        wet[model.cells_of(boundary.nodes)] |= boundary.package.supplies_water and boundary.name not in rivers
    return model.mesh.grown(wet)
