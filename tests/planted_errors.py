"""Errors that can be planted in the pipeline, each for the length of a `with` block."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np

from orchestrator.engines import flow_input
from orchestrator.model import build
from orchestrator.tracking import hazards, modpath, travel_times


def _changed(owner, name, change):
    """The function's result passes through `change`, which also gets its arguments."""
    sound = getattr(owner, name)
    return patch.object(owner, name, lambda *arguments: change(sound(*arguments), *arguments))


def porosity():
    """MODPATH is given 1.4 times the porosity."""
    sound = modpath._tracking_grid

    def faulty(model, area):
        units = model.properties["porosity"]
        scaled = [[replace(each, pattern=1.4 * each.pattern) for each in patches] for patches in units]
        return sound(replace(model, properties=model.properties | {"porosity": scaled}), area)

    return patch.object(modpath, "_tracking_grid", faulty)


def rate():
    """The flow engine is given 1.35 times each well's rate."""

    def change(wells, *_):
        return [replace(rows, tables=[1.35 * table for table in rows.tables]) for rows in wells]

    return _changed(flow_input, "_well_rows", change)


def conductance():
    """The flow engine is given five times each conductance."""

    def scaled(table):
        return table * np.where(np.arange(table.shape[1]) == 1, 5, 1)

    def change(boundaries, _):
        return [replace(rows, tables=list(map(scaled, rows.tables))) for rows in boundaries]

    return _changed(flow_input, "_boundary_rows", change)


def well_moved():
    """Each well is put in the active cell that lies nearest to a point 40 m, or two cells, to its east."""

    def moved(well, model):
        mesh = model.mesh
        aside = mesh.locate(np.array([well.x + max(40, 2 * mesh.sizes[well.cell])]), np.array([well.y]))
        return replace(well, cell=int(mesh.nearest_in(model.footprint, aside)[0]))

    def change(wells, _site, _positions, model, _reader):
        return [moved(well, model) for well in wells]

    return _changed(build, "place_wells", change)


def layer_left_out():
    """The fastest layer gets no particles when zones are drawn."""

    def change(particles, times, *_):
        releases, owners = particles
        model = times._tracker.model
        if model.layer_count == 1:
            return particles
        speeds = (model.kh / model.porosity)[:, model.footprint].mean(axis=1)
        kept = speeds[releases.layers] < 0.99 * speeds.max()
        return releases[kept], owners[kept]

    return _changed(travel_times._TravelTimes, "_at_depth", change)


def hazard_dropped():
    """The hazards' particles are lost on their way to the tracker."""

    def change(particles, *_):
        none = np.zeros(len(particles.weights), bool)
        return replace(particles, releases=particles.releases[none], weights=particles.weights[none])

    return _changed(hazards.HazardParticles, "of", change)


ERRORS = (porosity, rate, conductance, well_moved, layer_left_out, hazard_dropped)
