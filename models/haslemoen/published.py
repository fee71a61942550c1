"""Esker's results beside those of Kitterød (1994): The Haslemoen-project, NVE Rapport 11-1994, Oslo."""

import runpy
import tempfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np

import orchestrator
from orchestrator import analytic

# By its path, since this folder is no package and may have been copied anywhere.
three_ways = SimpleNamespace(**runpy.run_path(str(Path(__file__).parent / "tracer" / "three_ways.py")))

# The highest head (m), and the shortest and longest residence time from the upper field (yr).
TABLE_V = {"case 1": (198, 15, 20), "case 2": (177, 25, 45), "case 3": (173, 30, 50)}
_HEAD_REASONS = {
    "case 1": "The thicknesses of B1 to B3 are assumed, and this case turns on B1: half as thick, it gives 196 m.",
    "case 2": "",
    "case 3": "Table V lowers the rise by 15% from case 2 with 6% more K in one unit, so another input must differ.",
}
_FIELD = "The place and the length of the field are assumed; a longer one gives a wider range."
_UNIFORM = "The model, like the report's, has uniform sand, no regional flow and no sorption."


def comparisons(results: orchestrator.Results, tracer: orchestrator.Results | None = None) -> list[dict]:
    """`results` are those of site.toml. The tracer site is run in a temporary folder unless its results are given."""
    site = three_ways.load_site()
    with tempfile.TemporaryDirectory() as folder:
        tracer = tracer or orchestrator.run(site, Path(folder, "tracer"))
        test = [*_drawdown(site, tracer), *_advection(site, tracer), *_breakthrough(site, tracer)]
    return [*test, *_section(results), *_appendix()]


def _row(what: str, unit: str, published: float, ours: float, reason: str = "", basis: str = "independent") -> dict:
    return {"what": what, "unit": unit, "published": published, "ours": float(ours), "basis": basis, "reason": reason}


def _drawdown(site: orchestrator.Site, tracer: orchestrator.Results) -> list[dict]:
    last = three_ways.drawdowns(site, tracer).groupby("name").last()
    reason = "The report fitted K to this test, at rates 11% below the field's. The piezometer's depth is assumed."
    rows = [
        _row(f"Drawdown at 0.3 m, {way}", "m", three_ways.PUBLISHED["drawdown"], ours, reason, "fitted")
        for way, ours in zip(("Hantush", "MODFLOW"), last.loc["0.3 m top", ["hantush", "modflow"]], strict=True)
    ]
    what = "Drawdown at 0.3 m at the depth of the screens, Hantush (the report simulated 0.7 to 0.8)"
    reason = "The depth is not published. Along the screens ours ranges from 0.7 m to this, at the middle one."
    return [*rows, _row(what, "m", 0.75, last.hantush["0.3 m screen"], reason)]


def _advection(site: orchestrator.Site, tracer: orchestrator.Results) -> list[dict]:
    ours = {
        "Hantush": three_ways.advective_days(site, "true screen"),
        "MODPATH": three_ways.modpath_days(tracer, "true screen").index,
    }
    reason = "The report gives one time, about 29 d × 0.27, for twelve particles. Ours take {:.1f} to {:.1f} d."
    published = three_ways.PUBLISHED["advection"]
    return [
        _row(f"Advective arrival from 10.25 m, {way}", "d", published, days[0], reason.format(days[0], days[-1]))
        for way, days in ours.items()
    ]


def _breakthrough(site: orchestrator.Site, tracer: orchestrator.Results) -> list[dict]:
    walk = three_ways.describe(three_ways.walk_curve(site))
    transport = three_ways.describe(three_ways.transport_curve(site, tracer))
    late = (
        "With the report's stated inputs, advection alone takes 9.5 d or more, so a peak at 9 d needs faster flow. "
        "The field's rates would bring everything 11% earlier."
    )
    first = "Ours is the first thousandth of the dye; the report gives no threshold. See also the peak."
    rows = [
        _row(f"{what} of the dye, {way}", "d", three_ways.PUBLISHED[key], curve[key], reason)
        for key, what, reason in (("first", "First arrival", first), ("peak", "Peak", late))
        for way, curve in (("random walk", walk), ("transport", transport))
    ]
    left = tracer.summary["transport"]["sources"]["Rhodamine WT"]["left_kg"]
    share, recovered = left["Q2"] / sum(left.values()), transport["grams"] / three_ways.INJECTED_G
    return [
        *rows,
        _row("Share of the recovered dye in the middle tube (observed)", "%", 70, 100 * share, _UNIFORM),
        _row("Dye recovered (observed)", "%", 5.3, 100 * recovered, _UNIFORM),
    ]


def _section(results: orchestrator.Results) -> list[dict]:
    cases, rows = results.summary["scenarios"] | {"case 3": results.summary}, []
    for case, (head, *years) in TABLE_V.items():
        rows.append(
            _row(f"Highest head, {case}", "m", head, cases[case]["flow"]["head_range_m"][1], _HEAD_REASONS[case])
        )
        travel = cases[case]["hazards"]["upper field"]["Glomma"]
        for word, key, published in zip(("Shortest", "Longest"), ("fastest_d", "slowest_d"), years, strict=True):
            ours = travel[key] / 365.25
            reason = _FIELD if abs(ours / published - 1) > 0.05 else ""
            rows.append(_row(f"{word} residence time from the upper field, {case}", "yr", published, ours, reason))
    return rows


def _appendix() -> list[dict]:
    """An ordinary entry of each table of well functions, and the worst. The screen is the lowest tenth."""

    def well_function(u: float) -> float:
        return float(analytic.theis(4 * np.pi, 1, 4 * u, 1, 1))

    def penetration(beta: float, depth: float | tuple[float, float]) -> float:
        return float(analytic.partial_penetration(beta, 1, (0.9, 1), depth))

    cut = "The report's series stops at about 20 terms, and needs 40 here."
    return [
        _row("Theis's W(0.01)", "", 4.0379452, well_function(0.01)),
        _row("Theis's W(2)", "", 0.0507238, well_function(2), "The printed value is wrong: E1(2) is 0.04890."),
        _row("Hantush's f at β = 0.1, z/D = 0.1", "", -3.416, penetration(0.1, 0.1)),
        _row("Hantush's f at β = 0.05, z/D = 1", "", 21.226, penetration(0.05, 1), cut),
        _row("Hantush's f at β = 0.1, over z/D = 0.09 to 0.71", "", -2.303, penetration(0.1, (0.09, 0.71))),
    ]
