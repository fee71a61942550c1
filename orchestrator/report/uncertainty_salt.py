"""Bands on the breakthrough curves."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from orchestrator.analysis.answers import Answers
from orchestrator.analysis.breakthrough import Breakthrough
from orchestrator.calibration.ensemble import Ensemble
from orchestrator.calibration.probability import BAND, band
from orchestrator.model.timeline import YEAR
from orchestrator.report import style
from orchestrator.report.topic import Picture, Topic
from orchestrator.report.wording import number, percent

_MOST_HEADLINES, _MOST_CURVES = 3, 6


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


def add_breakthrough(topic: Topic, summary: dict, spreads: list[Spread]) -> None:
    summary["transport"] = {
        kind: {each.single.name: each.summary for each in spreads if each.kind == kind} for kind in ("wells", "points")
    }
    topic.headlines += [_headline(each) for each in spreads[:_MOST_HEADLINES] if each.kind == "wells"]
    topic.tables["breakthrough_bands"] = pd.concat(
        pd.DataFrame({"name": each.single.name, "time_d": each.single.days}).assign(
            **{f"{name}_mg_l": curve for name, curve in zip(BAND, each.curves, strict=True)}
        )
        for each in spreads
    )


def _headline(spread: Spread) -> str:
    solute, facts = spread.single.solute, spread.summary
    low, _, high = map(number, facts["peak_mg_l"].values())
    text = f"In nine models of ten, {solute.name} in {spread.single.name} peaks at {low} to {high} mg/l"
    if not solute.limit:
        return f"{text}."
    share = percent(facts["limit_probability"]) if facts["limit_probability"] else "none"
    return f"{text}; {share} of them pass the limit of {number(solute.limit)} mg/l in the simulated time."


def curve_bands(spreads: list[Spread]) -> Picture:
    shown, calendar = spreads[:_MOST_CURVES], spreads[0].single.solute.calendar
    across = 1 if len(shown) < 3 else 2
    down = -(-len(shown) // across)
    unit, days_in_unit = ("Years", YEAR) if calendar.days > 2 * YEAR else ("Days", 1.0)
    with style.figure(9, 0.5 + 2.3 * down) as drawing:
        for place, spread in enumerate(shown, start=1):
            ax, single, (low, middle, high) = drawing.add_subplot(down, across, place), spread.single, spread.curves
            time = calendar.date(single.days) if calendar.start else single.days / days_in_unit
            ax.fill_between(time, low, high, color=style.SKY, alpha=0.4, linewidth=0, label="Nine models of ten")
            ax.plot(time, middle, color=style.BLUE, label="Median")
            ax.plot(time, single.total, color=style.INK, linewidth=0.8, linestyle="dashed", label="Single model")
            if single.solute.limit and single.solute.limit < 1.5 * high.max():
                ax.axhline(single.solute.limit, color=style.RED, linewidth=0.8)
            ax.set(title=single.name[:60], ylabel="mg/l", xlabel="" if calendar.start else unit, ylim=(0, None))
            if calendar.start:
                style.date_labels(ax)
        drawing.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=3, fontsize=8)
        caption = f"The concentration of {single.solute.name}; a red line is the limit. See breakthrough_bands.csv."
        return Picture(style.svg(drawing), caption)
