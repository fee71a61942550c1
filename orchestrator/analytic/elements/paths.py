"""Tracked paths, and what they say of where the water comes from or goes."""

from dataclasses import dataclass, replace

import numpy as np

RECHARGE = "recharge"
NO_ELEMENT = -1
_MOST_BEND = 0.3  # radians between a step and the path at its ends; more is a kink at a line
_ALONG_PATHS = ("x", "y", "days", "speeds", "headings", "flows", "remaining", "taken", "elements")


@dataclass(frozen=True, eq=False)
class Paths:
    """Each path stands for the water over the whole depth. Arrays are (step, path); an ended path repeats its end.

    Attributes:
        x: In m.
        y: In m.
        days: The time from the start, which counts up in both directions.
        speeds: Of the water, in m/d.
        headings: The way that the path goes, in radians from the x axis.
        flows: The flow between the path and its neighbours, over that at the start.
        remaining: The share of the path's water that is still in the aquifer.
        taken: The share of it that a line or a well accounts for at this point. Recharge accounts for the rest of
            the fall in `remaining`.
        elements: That line or well, as an index into `names`; -1 where there is none.
        names: Of the lines and the wells.
        weights: The share of all the water that each path stands for.
    """

    x: np.ndarray
    y: np.ndarray
    days: np.ndarray
    speeds: np.ndarray
    headings: np.ndarray
    flows: np.ndarray
    remaining: np.ndarray
    taken: np.ndarray
    elements: np.ndarray
    names: tuple[str, ...]
    weights: np.ndarray

    def shares(self) -> dict[str, float]:
        """The share of the water from each line, well and "recharge"; or to each, if the paths run forward.

        They add up to one, less the water that is still under way at the paths' ends.
        """
        amounts = self.taken * self.weights
        shares = {self.names[index]: float(amounts[self.elements == index].sum()) for index in self._met()}
        from_above = float((1 - self.remaining[-1]) @ self.weights) - sum(shares.values())
        return shares | ({RECHARGE: from_above} if from_above > np.sqrt(np.finfo(float).eps) else {})

    def fastest(self) -> dict[str, float]:
        """The least travel time (d) from each line or well that gives water, or to each that takes it."""
        giving = self.taken > 0
        return {self.names[index]: float(self.days[giving & (self.elements == index)].min()) for index in self._met()}

    def _met(self) -> np.ndarray:
        return np.unique(self.elements[self.taken > 0])

    def at(self, days: float | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The x and y of each path at this time, or at its end if that comes first. Several times give (time, path)."""
        wanted = np.asarray(days, float)[..., None]
        paths = np.arange(len(self.weights))
        after = np.clip((self.days < wanted[..., None]).sum(axis=-2), 1, len(self.days) - 1)
        first = (after - 1, paths)
        second = (after, paths)
        span = self.days[second] - self.days[first]
        elapsed = np.clip(wanted - self.days[first], 0, span) / np.where(span > 0, span, 1)
        # The time for each metre changes evenly along a step, as it does exactly around a well.
        lead = 2 / (1 + self.speeds[first] / self.speeds[second])
        root = lead + np.sqrt(np.maximum(lead**2 + 4 * (1 - lead) * elapsed, 0))
        share = 2 * elapsed / np.where(root > 0, root, 1)
        start = self.x[first] + 1j * self.y[first]
        chord = self.x[second] + 1j * self.y[second] - start
        bends = [np.angle(np.exp(1j * self.headings[end]) * chord.conj()) for end in (first, second)]
        leaving, arriving = np.where(np.abs(bends) < _MOST_BEND, bends, 0)
        aside = share * (1 - share) * (leaving * (1 - share) - arriving * share)  # Hermite's cubic
        place = start + chord * (share + 1j * aside)
        return place.real, place.imag

    def before(self, beyond: np.ndarray) -> "Paths":
        """With each path ended before its first point that is marked in `beyond`, as (step, path)."""
        reached = np.logical_or.accumulate(beyond, axis=0)
        last = np.maximum((~reached).sum(axis=0) - 1, 0)
        steps = np.minimum(np.arange(len(self.days))[:, None], last)
        cut = {name: np.take_along_axis(getattr(self, name), steps, axis=0) for name in _ALONG_PATHS}
        cut["taken"] = np.where(reached, 0, self.taken)
        return replace(self, names=self.names, **cut)

    def only(self, which: np.ndarray | slice) -> "Paths":
        """Some of the paths, with their weights as they are."""
        kept = {name: getattr(self, name)[:, which] for name in _ALONG_PATHS}
        return replace(self, weights=self.weights[which], **kept)

    def joined(self, other: "Paths") -> "Paths":
        """These paths and then the other's, with their weights as they are."""
        step_count = max(len(self.days), len(other.days))
        both = [part._lengthened(step_count) for part in (self, other)]
        arrays = {name: np.hstack([part[name] for part in both]) for name in _ALONG_PATHS}
        return Paths(names=self.names, weights=np.append(self.weights, other.weights), **arrays)

    def _lengthened(self, step_count: int) -> dict[str, np.ndarray]:
        steps = np.minimum(np.arange(step_count), len(self.days) - 1)
        arrays = {name: getattr(self, name)[steps] for name in _ALONG_PATHS}
        arrays["taken"][len(self.days) :] = 0
        return arrays
