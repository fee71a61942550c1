"""From geological units to model layers."""

import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from orchestrator.errors import refuse
from orchestrator.inputs.text_files import read_bytes
from orchestrator.model.grid import Grid
from orchestrator.model.overlay import centres_inside
from orchestrator.model.reading import Reader
from orchestrator.site.boreholes import Boreholes
from orchestrator.site.ground import Base
from orchestrator.site.site import Site
from orchestrator.site.values import BelowSurface, Measure

_THICKNESS = Measure("m", "10", "not negative")
_last_ground: list[Any] = []


@dataclass(frozen=True)
class Layers:
    top: np.ndarray
    bottoms: np.ndarray
    units: np.ndarray
    make_up: list[dict[int, np.ndarray]]
    ground: Any


def in_plan(values: np.ndarray, active: np.ndarray) -> np.ndarray:
    """Values of the active cells on the whole plan. Inactive cells get the first, since engines want them valid."""
    plan = np.empty((*values.shape[:-1], *active.shape))
    plan[...] = values[..., :1, None]
    plan[..., active] = values
    return plan


def build_layers(
    site: Site, grid: Grid, active: np.ndarray, domain: shapely.Geometry, min_thickness: float, reader: Reader
) -> Layers | None:
    """The layers, or None if a problem was found with a surface."""
    assert site.domain
    x, y = (centres[active] for centres in grid.centres)
    problems_before, ground = len(reader.problems.found), None
    contacts = [np.full(len(x), np.nan)]
    with reader.problems.at("domain.surface"):
        contacts = [reader.field(site.domain.surface, x, y)]
    floor = np.full(len(x), -np.inf)
    if site.domain.base is not None:
        with reader.problems.at("domain.base"):
            floor = _bottom(site.domain.base, None, contacts, x, y, reader)
    from_holes = [unit for unit in site.units if unit.bottom is None and unit.thickness is None]
    if site.domain.base is not None and from_holes[-1:] == site.units[-1:]:
        from_holes.pop()
    if site.boreholes and len(reader.problems.found) == problems_before:
        with reader.problems.at("boreholes"):
            logged = [(unit.name, unit.material or unit.name) for unit in from_holes]
            if not logged:
                raise refuse("", "no unit takes its base from them", "Leave out a unit's bottom and thickness.")
            ground = _ground(site.boreholes, logged, np.array([x, y, contacts[0]]), domain, reader)
    from_logs, crossed = iter(ground.bottoms if ground else ()), []
    for unit in site.units:
        key, bottom = f"units.{unit.name}", np.full(len(x), np.nan)
        with reader.problems.at(f"{key}.{'bottom' if unit.thickness is None else 'thickness'}"):
            if unit in from_holes:
                bottom = next(from_logs, bottom)
            elif unit.bottom is None and unit.thickness is None:
                bottom = floor
            else:
                bottom = _bottom(unit.bottom, unit.thickness, contacts, x, y, reader)
            bottom = np.maximum(bottom, floor)
        if unit.absent:
            with reader.problems.at(f"{key}.absent"):
                bottom = np.where(
                    centres_inside(grid, reader.geometry(unit.absent, (2,)))[active], contacts[-1], bottom
                )
        crossed.append(int((bottom > contacts[-1] + 1e-6).sum()))
        contacts.append(np.fmin(bottom, contacts[-1]) if np.isfinite(bottom).all() else bottom)
    if len(reader.problems.found) > problems_before or np.isnan(contacts).any():
        return None
    for unit, thickness, crossings in zip(site.units, -np.diff(contacts, axis=0), crossed, strict=True):
        if thin := int((thickness < min_thickness - 1e-9).sum()):
            absent = f" (in {crossings:,}, its base rises above its top)" if crossings else ""
            reader.notes.append(
                f"units.{unit.name} thins out in {thin:,} of {len(x):,} columns{absent}. Its layers keep "
                f"{min_thickness:g} m there, with the properties of the ground that they lie in."
            )
    counts = [unit.layers for unit in site.units]
    levels = _layer_levels(np.array(contacts), counts, min_thickness)
    make_up = [
        {unit: in_plan(share, active) for unit, share in enumerate(shares) if share.any()}
        for shares in (_shares(np.array(contacts), *levels[layer : layer + 2]) for layer in range(sum(counts)))
    ]
    plan = in_plan(levels, active)
    return Layers(plan[0], plan[1:], np.repeat(np.arange(len(counts)), counts), make_up, ground)


def _ground(boreholes: Boreholes, logged: list, cells: np.ndarray, domain: shapely.Geometry, reader: Reader) -> Any:
    """What the logs give at the cells' x, y and surface. Scenarios seldom change that, so the last is remembered."""
    from orchestrator.geology.boreholes import unit_bottoms

    key = boreholes, read_bytes(boreholes.file), logged, hashlib.sha256(cells.data).digest(), domain, reader.crs
    last = _last_ground[:]
    if not last or last[0] != key:
        notes: list[str] = []
        ground = unit_bottoms(boreholes, logged, cells[0], cells[1], cells[2], domain, reader.crs, notes=notes)
        _last_ground[:] = last = [key, ground, notes]
    reader.notes.extend(last[2])
    return last[1]


def _bottom(
    level: Base | None, thickness: Any, contacts: list[np.ndarray], x: np.ndarray, y: np.ndarray, reader: Reader
) -> np.ndarray:
    top = contacts[-1]
    if isinstance(level, BelowSurface):
        bottom = contacts[0] - reader.field(level.below_surface, x, y)
    elif level is None:
        bottom = top - reader.field(thickness or 0.0, x, y, _THICKNESS)
    else:
        bottom = reader.field(level, x, y)
    if (bottom >= top).all():
        message = f"its base ({_span(bottom)}) lies at or above its top ({_span(top)}) everywhere"
        raise refuse("", message, "List the units from the top down, and give `bottom` as a level, not a depth.")
    return bottom


def _span(values: np.ndarray) -> str:
    return f"{values.min():.1f} to {values.max():.1f} m" if np.ptp(values) > 0.05 else f"{values.mean():.1f} m"


def _layer_levels(contacts: np.ndarray, counts: list[int], min_thickness: float) -> np.ndarray:
    """The surface and each layer's bottom. Thin layers borrow from below, or from above when they meet the base."""
    splits = [np.linspace(contacts[unit], contacts[unit + 1], count + 1)[1:] for unit, count in enumerate(counts)]
    levels = np.concatenate([contacts[:1], *splits])
    least = np.repeat(min_thickness / np.array(counts), counts)
    for layer in range(len(least)):
        levels[layer + 1] = np.minimum(levels[layer + 1], levels[layer] - least[layer])
    levels[-1] = np.minimum(contacts[-1], contacts[0] - least.sum())
    for layer in range(len(least) - 1, 0, -1):
        levels[layer] = np.maximum(levels[layer], levels[layer + 1] + least[layer])
    return levels


def _shares(contacts: np.ndarray, top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """The share of a layer's thickness in each unit. The lowest unit goes on below the base."""
    floors = np.concatenate([contacts[1:-1], np.full((1, len(top)), -np.inf)])
    overlap = np.minimum(contacts[:-1], top) - np.maximum(floors, bottom)
    overlap[overlap < 1e-9] = 0
    return overlap / overlap.sum(axis=0)
