"""Where a designed grid splits its units: at the ends of screens, under beds, and ever more thickly away from them."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from orchestrator.model.beds import Bed, aquifer_of
from orchestrator.model.model import Model

_NEARLY_ALL = 0.9  # of its aquifer's transmissivity; a screen with more splits nothing
_AT_AN_END = 0.3  # of the screen's length: the thickness of the layers there
_BELOW_A_BED = 1.25  # times its depth, so that it stays in one layer where the two do not run parallel
_GROWTH = 0.5  # of the distance from an end, by which the layers thicken
_THINNEST = 1 / 50  # of a unit
_SAME_CUT = 0.2  # of the thickness that is wanted there; cuts that are closer become one
_MOST_LAYERS = 12  # in a unit, however many screens it has
_COARSER = 1.15  # times, at each attempt to keep within that
_SAMPLES = 1000  # down a unit


@dataclass(frozen=True)
class Screen:
    """A well's screen, or the depths of a buried source."""

    cell: int
    top: float
    bottom: float
    at_an_end: float = _AT_AN_END

    @classmethod
    def of_bed(cls, bed: Bed) -> "Screen":
        """It is one layer, since a boundary lies in one."""
        return cls(bed.cell, bed.top, bed.top - _BELOW_A_BED * bed.contact, at_an_end=1)


@dataclass(frozen=True, eq=False)
class _Wish:
    """What one screen asks of one layer, in shares of its thickness from the top."""

    ends: np.ndarray
    thicknesses: np.ndarray  # at each of `_DEPTHS`; infinite above the water table


_DEPTHS = (np.arange(_SAMPLES) + 0.5) / _SAMPLES


def layer_cuts(
    model: Model, heads: np.ndarray, screens: Sequence[Screen], free_units: Collection[int], most: float = np.inf
) -> dict[int, np.ndarray]:
    """For those of the `free_units` that need it, shares of their thickness. Each is one layer of `model`."""
    wishes: dict[int, list[_Wish]] = {}
    for screen in screens:
        for layer, wish in _wishes(model, heads, screen):
            wishes.setdefault(int(model.layer_units[layer]), []).append(wish)
    coarsening = 1.0
    while True:
        cuts = {unit: _cuts(own, coarsening) for unit, own in sorted(wishes.items()) if unit in free_units}
        if sum(map(len, cuts.values())) <= most:
            return {unit: shares for unit, shares in cuts.items() if len(shares)}
        coarsening *= _COARSER


def screen_ends(model: Model, screens: Sequence[Screen]) -> tuple[float, ...]:
    """Counted in layers from the top, so that 1.5 is the middle of the second."""
    ends: list[float] = []
    for screen in screens:
        contacts = np.r_[model.top[screen.cell], model.bottoms[:, screen.cell]]
        ends += np.interp([-screen.top, -screen.bottom], -contacts, np.arange(len(contacts))).tolist()
    return tuple(ends)


def halved(cuts: np.ndarray, halvings: int) -> np.ndarray:
    edges = np.r_[0, cuts, 1]
    parts = 2**halvings
    steps = np.arange(1, (len(edges) - 1) * parts) / parts
    return np.interp(steps, np.arange(len(edges)), edges)


def _wishes(model: Model, heads: np.ndarray, screen: Screen) -> Iterator[tuple[int, _Wish]]:
    tops = model.tops[:, screen.cell]
    bottoms = model.bottoms[:, screen.cell]
    wet_tops = model.wet_tops(heads, screen.cell)
    kh = model.kh[:, screen.cell]
    screened = np.maximum(np.minimum(wet_tops, screen.top) - np.maximum(bottoms, screen.bottom), 0)
    if not screened.any():
        return
    aquifer = aquifer_of(kh, screened)
    if kh @ screened >= _NEARLY_ALL * (kh * (wet_tops - bottoms))[aquifer].sum():
        return
    length = screened[aquifer].sum()
    margin = _SAME_CUT * _AT_AN_END * length
    ends = np.array([screen.top, screen.bottom])
    ends = ends[(ends < wet_tops[aquifer].max() - margin) & (ends > bottoms[aquifer].min() + margin)]
    if not len(ends):
        return
    for layer in np.flatnonzero(aquifer & (wet_tops > bottoms)).tolist():
        thickness = tops[layer] - bottoms[layer]
        levels = tops[layer] - _DEPTHS * thickness
        wanted = screen.at_an_end * length + _GROWTH * np.abs(levels[:, None] - ends).min(axis=1)
        wanted = np.where(levels <= wet_tops[layer], wanted / thickness, np.inf)
        yield layer, _Wish((tops[layer] - ends) / thickness, wanted)


def _cuts(wishes: Sequence[_Wish], coarsening: float) -> np.ndarray:
    thicknesses = coarsening * np.min([wish.thicknesses for wish in wishes], axis=0).clip(_THINNEST)
    ends = np.sort(np.concatenate([wish.ends for wish in wishes]))
    while len(cuts := _graded(ends[(ends > 0) & (ends < 1)], thicknesses)) >= _MOST_LAYERS:
        thicknesses = thicknesses * _COARSER
    return cuts


def _graded(ends: np.ndarray, thicknesses: np.ndarray) -> np.ndarray:
    """Cuts at these ends, and as many between them as the thicknesses ask for."""
    depths = np.linspace(0, 1, _SAMPLES + 1)
    layers_above = np.r_[0, np.cumsum(1 / thicknesses)] / _SAMPLES
    stops = [0.0]
    for stop in np.interp(ends, depths, layers_above):
        if stop - stops[-1] > _SAME_CUT and layers_above[-1] - stop > _SAME_CUT:
            stops.append(stop)
    stops.append(layers_above[-1])
    cuts = [np.linspace(upper, lower, max(round(lower - upper), 1) + 1)[1:] for upper, lower in pairwise(stops)]
    return np.interp(np.concatenate(cuts)[:-1], layers_above, depths)
