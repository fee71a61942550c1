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
        return np.quantile([each.total for each in self.members], list(BAND.values()), axis=0, method="inverted_cdf")

    @property
    def figures(self) -> dict[str, list[float]]:
        return {
            f"{self.single.name}: peak (mg/l)": [each.peak for each in self.members],
            f"{self.single.name}: mean of the last year (mg/l)": [each.last_year_mean for each in self.members],
        }

    @property
    def summary(self) -> dict:
        peaks, means = self.figures.values()
        limit = self.single.solute.limit
        return {
            "peak_mg_l": band(peaks),
            "last_year_mean_mg_l": band(means),
            "limit_probability": float(np.mean(np.array(peaks) > limit)) if limit else None,
        }


def spreads_of(ensemble: Ensemble, answers: Answers) -> list[Spread]:
    """The wells first, and the saltiest of each kind first."""
    if not answers.transport:
        return []
    return [
        Spread(
            kind, single, [replace(single, background=0.0, added=each.curves[name][None]) for each in ensemble.members]
        )
        for kind in ("wells", "points")
        for name, single in sorted(getattr(answers.transport, kind).items(), key=lambda item: -item[1].peak)
    ]
