"""When the wells take their water, so that particles can start from them when it matters."""

from collections.abc import Sequence

import numpy as np

from orchestrator.model.model import Model

_SLICES = 8  # of equal volume, and half as many of equal length
_LONG_AGO = -1e8  # days: the steady start holds since then
_SAME_DAY = 1e-9


class PumpingHistory:
    """By the rates that are asked for. Days are the model's."""

    def __init__(self, model: Model, wells: Sequence[str]) -> None:
        self._edges = np.r_[_LONG_AGO, model.timeline.edges]
        self._rates = {well.name: np.maximum(well.rates, 0) for well in model.wells if well.name in wells}

    def _volumes(self, rates: np.ndarray, days: np.ndarray) -> np.ndarray:
        """Pumped from day zero until each of these days."""
        volumes = np.r_[0, np.cumsum(rates * np.diff(self._edges))]
        return np.interp(days, self._edges, volumes - volumes[1])

    def samples(self, start: float, end: float, slices: int = _SLICES) -> np.ndarray:
        """Days between these two that each stand for an equal part of the pumping, and some that are evenly spaced."""
        edges = np.r_[start, self._edges[(self._edges > start) & (self._edges < end)], end]
        volumes = [self._volumes(rates, edges) - self._volumes(rates, edges[:1]) for rates in self._rates.values()]
        even = np.linspace(start, end, slices + 1)[1::2]
        shares = [own / own[-1] for own in volumes if own[-1] > 0]
        if not shares:
            return even
        return np.r_[even, np.interp((np.arange(slices) + 0.5) / slices, np.mean(shares, axis=0), edges)]

    def volume(self, well: str, start: float, end: float, days: np.ndarray, rates: np.ndarray) -> float:
        """The integral of a part of the well's rate. That part is the sum of the `rates` that are given for a day."""
        within = (days >= start) & (days <= end + _SAME_DAY)
        sampled, index = np.unique(days[within], return_inverse=True)
        own = self._rates[well]
        asked = own[np.clip(np.searchsorted(self._edges, sampled - _SAME_DAY) - 1, 0, len(own) - 1)]
        parts = np.bincount(index, rates[within]) / np.where(asked > 0, asked, np.inf)
        pumped = self._volumes(own, np.r_[start, sampled, end])
        slices = np.diff(np.r_[pumped[0], (pumped[1:-2] + pumped[2:-1]) / 2, pumped[-1]])
        return float(slices @ parts) if len(sampled) else 0.0
