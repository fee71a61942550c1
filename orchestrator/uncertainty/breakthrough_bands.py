"""Bands on the breakthrough curves."""

from dataclasses import dataclass, replace

import numpy as np

from orchestrator.answers import Answers
from orchestrator.transport.breakthrough import Breakthrough
from orchestrator.uncertainty.ensemble import Ensemble
from orchestrator.uncertainty.probability import BAND, band


@dataclass(frozen=True, eq=False)
class Spread:
    """One well or point: its curve in the single model, and in each member."""

    kind: str
    single: Breakthrough
    members: list[Breakthrough]

    @property
    def curves(self) -> np.ndarray:
        """(quantile, day)"""
        totals = [member.total for member in self.members]
        return np.quantile(totals, list(BAND.values()), axis=0, method="inverted_cdf")

    @property
    def peaks(self) -> list[float]:
        return [member.peak for member in self.members]

    @property
    def last_year_means(self) -> list[float]:
        return [member.last_year_mean for member in self.members]

    @property
    def figures(self) -> dict[str, list[float]]:
        return {
            f"{self.single.name}: peak (mg/l)": self.peaks,
            f"{self.single.name}: mean of the last year (mg/l)": self.last_year_means,
        }

    @property
    def summary(self) -> dict:
        peaks = self.peaks
        limit = self.single.solute.limit
        return {
            "peak_mg_l": band(peaks),
            "last_year_mean_mg_l": band(self.last_year_means),
            "limit_probability": float(np.mean(np.array(peaks) > limit)) if limit else None,
        }


def spreads_of(ensemble: Ensemble, answers: Answers) -> list[Spread]:
    """The wells first, and the saltiest of each kind first."""
    transport = answers.transport
    if not transport:
        return []
    spreads = []
    for kind, singles in (("wells", transport.wells), ("points", transport.points)):
        saltiest_first = sorted(singles.items(), key=lambda item: -item[1].peak)
        for name, single in saltiest_first:
            members = [_with_curve(single, member.curves[name]) for member in ensemble.members]
            spreads.append(Spread(kind, single, members))
    return spreads


def _with_curve(single: Breakthrough, curve: np.ndarray) -> Breakthrough:
    """A member's curve already holds its own background, and all the sources as one."""
    return replace(single, background=0.0, added=curve[None])
