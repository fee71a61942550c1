"""A solved flow as the transport engines get it: cut down to the plumes, always wet, and exactly in balance.

The engines follow only what the sources add to the background, so inflow is clean and need not be listed.
"""

from collections.abc import Iterator

import numpy as np

from orchestrator.mesh.mesh import Mesh
from orchestrator.model.packages.storage import STORAGE
from orchestrator.model.solution import Flow, Step, Term, from_above
from orchestrator.model.timeline import YEAR
from orchestrator.model.window import FILM, Water, Window


def outflow(step: Step) -> np.ndarray:
    """The water that leaves each cell for a well or a boundary."""
    total = np.zeros(step.heads.size)
    for term in step.terms:
        if term.kind != STORAGE:
            np.add.at(total, term.nodes, np.maximum(-term.rates, 0))
    return total.reshape(step.heads.shape)


def throughflow(mesh: Mesh, step: Step) -> np.ndarray:
    """All the water that leaves each cell."""
    return outflow(step) + _to_neighbours(mesh, step.lateral, step.downward)


def flushing(mesh: Mesh, lateral: np.ndarray, downward: np.ndarray) -> np.ndarray:
    """The flow across each cell, by which an explicit step is limited."""
    return mesh.crossing_flow(lateral) + np.maximum(np.abs(downward), np.abs(from_above(downward)))


def _to_neighbours(mesh: Mesh, lateral: np.ndarray, downward: np.ndarray) -> np.ndarray:
    sideways = mesh.gather(np.maximum(lateral, 0), np.maximum(-lateral, 0))
    return sideways + np.maximum(downward, 0) + np.maximum(-from_above(downward), 0)


def late_mean(flow: Flow) -> Step:
    """The mean flow of the last year."""
    if not flow.transient:
        return flow.steady
    year_start = max(flow.ends[-1] - YEAR, 0)
    days = np.diff(np.maximum(flow.ends, year_start), prepend=year_start)
    heads = np.zeros_like(flow.steady.heads)
    lateral = np.zeros_like(flow.steady.lateral)
    downward = np.zeros_like(heads)
    # In and out apart, since a river that gains in one season and loses in another does both.
    rates: dict[tuple[str, str], np.ndarray] = {}
    for index in np.flatnonzero(days > 0):
        step = flow.step(int(index))
        weight = days[index] / days.sum()
        heads += weight * step.heads
        lateral += weight * step.lateral
        downward += weight * step.downward
        for term in (term for term in step.terms if term.kind != STORAGE):
            inward, outward = rates.setdefault((term.kind, term.name), np.zeros((2, heads.size)))
            np.add.at(inward, term.nodes, weight * np.maximum(term.rates, 0))
            np.add.at(outward, term.nodes, weight * np.minimum(term.rates, 0))
    terms = [Term(kind, name, np.nonzero(both)[1], both[both != 0]) for (kind, name), both in rates.items()]
    return Step(heads, lateral, downward, terms)


def waters(window: Window, first: Step, periods: Iterator[tuple[Step, float]], least_days: float) -> Iterator[Water]:
    """Each period's water, from its flow and length. No cell is flushed in less than `least_days`.

    Volumes follow the storage flows rather than the heads, so that mass is kept whatever the specific yield.
    """
    film = FILM * window.per_metre
    volume = window.take(window.model.saturated_thickness(first.heads)) * window.per_metre
    last = None
    for step, days in periods:
        if step is not last:
            lateral, downward, escape = _cut(window, step)
            sinks = window.take(outflow(step)) * window.active + escape
            released = window.take(step.rates_of(STORAGE)) * window.active
            least = np.maximum(film, least_days * flushing(window.mesh, lateral, downward)) if least_days else film
            if last is None:
                volume = np.maximum(volume, least)
            last = step
        start = volume
        volume = np.maximum(start - released * days, least)
        yield Water(step, lateral, downward, sinks, escape, start, volume, release=(start - volume) / days)


def _cut(window: Window, step: Step) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The lateral and downward flows within the window, and what leaves each cell across its edge."""
    mesh = window.model.mesh
    inside = window.cells
    lateral = step.lateral * np.logical_and(*mesh.at_ends(inside))
    downward = step.downward * (inside & np.roll(inside, -1, axis=0))
    escape = _to_neighbours(mesh, step.lateral - lateral, step.downward - downward)
    return window.take_connections(lateral), window.take(downward), window.take(escape) * window.active
