"""From geological units to model layers."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
import shapely

from orchestrator.errors import refuse
from orchestrator.inputs.text_files import read_bytes
from orchestrator.mesh.mesh import Mesh
from orchestrator.mesh.overlay import centres_inside
from orchestrator.model.reading import Reader
from orchestrator.site.boreholes import Boreholes
from orchestrator.site.grids import grid_settings
from orchestrator.site.ground import Base, Unit
from orchestrator.site.site import Site
from orchestrator.site.values import BelowSurface, DataFile, Measure

if TYPE_CHECKING:
    from orchestrator.geology.boreholes import Ground

_THICKNESS = Measure("m", "10", "not negative")
_CROSSING = 1e-6  # m, by which a base must rise above its top to count as doing so
_NOTHING = 1e-9  # m
_LEVEL_GROUND = 0.05  # m: a surface that varies less is told as one level


@dataclass(frozen=True)
class Layers:
    top: np.ndarray
    bottoms: np.ndarray
    units: np.ndarray  # the index of each layer's unit
    unit_fractions: list[dict[int, np.ndarray]]
    ground: "Ground | None"


@dataclass
class GroundCache:
    """What the boreholes gave so far. Kriging them is slow, and scenarios seldom change them."""

    keys: list[object] = field(default_factory=list)
    found: list[tuple["Ground | None", list[str]]] = field(default_factory=list)  # each with its notes

    def get(
        self,
        boreholes: Boreholes,
        logged: list[tuple[str, str]],
        columns: np.ndarray,
        domain: shapely.Geometry,
        reader: Reader,
    ) -> "Ground | None":
        """`logged` has each unit's name and material, and `columns` the x, y and surface of the active cells."""
        from orchestrator.geology.boreholes import unit_bottoms

        key = (boreholes, read_bytes(boreholes.file), logged, hashlib.sha256(columns.data).digest(), domain, reader.crs)
        if key not in self.keys:
            x, y, surface = columns
            notes: list[str] = []
            self.found.append((unit_bottoms(boreholes, logged, x, y, surface, domain, reader.crs, notes=notes), notes))
            self.keys.append(key)
        ground, notes = self.found[self.keys.index(key)]
        reader.notes.extend(notes)
        return ground


def in_plan(values: np.ndarray, active: np.ndarray) -> np.ndarray:
    """Values of the active cells on the whole plan. Inactive cells get the first, since engines want them valid."""
    plan = np.repeat(values[..., :1].astype(float), len(active), axis=-1)
    plan[..., active] = values
    return plan


def build_layers(
    site: Site,
    mesh: Mesh,
    active: np.ndarray,
    domain: shapely.Geometry,
    reader: Reader,
    grounds: GroundCache,
    cuts: Mapping[int, np.ndarray],
) -> Layers | None:
    """The layers, or None if a problem was found with a surface. `cuts` is as in `Foresight`."""
    min_thickness = grid_settings(site).min_thickness
    problems_before = len(reader.problems.found)
    stack = _Stack(site, mesh, active, reader)
    logged_units = _logged_units(site)
    ground = None
    if site.boreholes and len(reader.problems.found) == problems_before:
        with reader.problems.at("boreholes"):
            if not logged_units:
                raise refuse("", "no unit takes its base from them", "Leave out a unit's bottom and thickness.")
            logged = [(unit.name, unit.material or unit.name) for unit in logged_units]
            columns = np.array([stack.x, stack.y, stack.surface])
            ground = grounds.get(site.boreholes, logged, columns, domain, reader)
    logged_bottoms = iter(ground.bottoms if ground else ())
    for unit in site.units:
        stack.add(unit, next(logged_bottoms, stack.unknown) if unit in logged_units else None)
    contacts = np.array(stack.contacts)
    if len(reader.problems.found) > problems_before or np.isnan(contacts).any():
        return None
    _note_thin_units(site.units, contacts, stack.crossings, min_thickness, reader)

    counts = [unit.layers for unit in site.units]
    levels = _layer_levels(contacts, counts, min_thickness)
    for index, shares in sorted(cuts.items(), reverse=True):
        layer = sum(counts[:index])
        within = levels[layer] - np.outer(shares, levels[layer] - levels[layer + 1])
        levels = np.insert(levels, layer + 1, within, axis=0)
        counts[index] += len(shares)
    unit_fractions = []
    for top, bottom in pairwise(levels):
        fractions = _unit_fractions(contacts, top, bottom)
        unit_fractions.append({unit: in_plan(share, active) for unit, share in enumerate(fractions) if share.any()})
    levels = in_plan(levels, active)
    return Layers(levels[0], levels[1:], np.repeat(np.arange(len(counts)), counts), unit_fractions, ground)


def _logged_units(site: Site) -> list[Unit]:
    """Those that take their base from the boreholes. The lowest ends at the domain's base, if there is one."""
    assert site.domain
    units = [unit for unit in site.units if unit.bottom is None and unit.thickness is None]
    if site.domain.base is not None and units[-1:] == site.units[-1:]:
        units.pop()
    return units


class _Stack:
    """The surface and the units' bases in the active cells, from the top down. A faulty one is NaN."""

    def __init__(self, site: Site, mesh: Mesh, active: np.ndarray, reader: Reader) -> None:
        assert site.domain
        self.mesh = mesh
        self.active = active
        self.reader = reader
        self.x, self.y = mesh.centres_of(active)
        self.unknown = np.full(len(self.x), np.nan)
        self.surface = self.unknown
        with reader.problems.at("domain.surface"):
            self.surface = reader.field_in(site.domain.surface, mesh, active)
        self.contacts = [self.surface]
        self.crossings: list[int] = []  # for each unit, the columns in which its base rises above its top
        self.base = np.full(len(self.x), -np.inf)
        if site.domain.base is not None:
            with reader.problems.at("domain.base"):
                self.base = self._described(site.domain.base, None)

    def add(self, unit: Unit, logged_bottom: np.ndarray | None) -> None:
        key = f"units.{unit.name}"
        top = self.contacts[-1]
        bottom = self.unknown
        with self.reader.problems.at(f"{key}.{'bottom' if unit.thickness is None else 'thickness'}"):
            if logged_bottom is not None:
                bottom = logged_bottom
            elif unit.bottom is None and unit.thickness is None:
                bottom = self.base
            else:
                bottom = self._described(unit.bottom, unit.thickness)
            bottom = np.maximum(bottom, self.base)
        if unit.absent:
            with self.reader.problems.at(f"{key}.absent"):
                absent = centres_inside(self.mesh, self.reader.geometry(unit.absent, (2,)))
                bottom = np.where(absent[self.active], top, bottom)
        self.crossings.append(int((bottom > top + _CROSSING).sum()))
        self.contacts.append(np.fmin(bottom, top) if np.isfinite(bottom).all() else bottom)

    def _described(self, level: Base | None, thickness: float | DataFile | None) -> np.ndarray:
        top = self.contacts[-1]
        if isinstance(level, BelowSurface):
            bottom = self.surface - self.reader.field_in(level.below_surface, self.mesh, self.active)
        elif level is None:
            bottom = top - self.reader.field_in(thickness or 0.0, self.mesh, self.active, _THICKNESS)
        else:
            bottom = self.reader.field_in(level, self.mesh, self.active)
        if (bottom >= top).all():
            message = f"its base ({_span(bottom)}) lies at or above its top ({_span(top)}) everywhere"
            raise refuse("", message, "List the units from the top down, and give `bottom` as a level, not a depth.")
        return bottom


def _span(levels: np.ndarray) -> str:
    if np.ptp(levels) > _LEVEL_GROUND:
        return f"{levels.min():.1f} to {levels.max():.1f} m"
    return f"{levels.mean():.1f} m"


def _note_thin_units(
    units: list[Unit], contacts: np.ndarray, crossings: list[int], min_thickness: float, reader: Reader
) -> None:
    for unit, thickness, crossed in zip(units, -np.diff(contacts, axis=0), crossings, strict=True):
        if thin := np.count_nonzero(thickness < min_thickness - _NOTHING):
            absent = f" (in {crossed:,}, its base rises above its top)" if crossed else ""
            reader.notes.append(
                f"units.{unit.name} thins out in {thin:,} of {len(thickness):,} columns{absent}. Its layers keep "
                f"{min_thickness:g} m in all there, with the properties of the ground that they lie in."
            )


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


def _unit_fractions(contacts: np.ndarray, top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """The share of a layer's thickness in each unit. The lowest unit goes on below the base."""
    unit_tops = contacts[:-1]
    unit_bottoms = np.vstack([contacts[1:-1], np.full(len(top), -np.inf)])
    overlap = np.minimum(unit_tops, top) - np.maximum(unit_bottoms, bottom)
    overlap[overlap < _NOTHING] = 0
    return overlap / overlap.sum(axis=0)
