"""Esker's results beside those of Kitterød (1994), The Haslemoen-project, NVE Rapport 11-1994, Oslo."""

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
    "case 1": "The thicknesses of B1 to B3 are assumed. With B1 half as thick, this case gives 196 m.",
    "case 2": "",
    "case 3": (
        "The report fitted this case to the observed heads, and the top of the section starts from its 173 m. Table V "
        "lowers the rise by 15% from case 2 with 6% more K in one unit, so another input must differ."
    ),
}
_FIELD = (
    "The bedrock, the contacts and the place and length of the field are assumed, and move these times by as much as "
    "the misses. Agreement is therefore weak evidence."
)
_UNIFORM = "The model, like the report's, has uniform sand, no regional flow and no sorption."


def comparisons(results: orchestrator.Results, tracer: orchestrator.Results | None = None) -> list[dict]:
    """`results` are those of site.toml. The tracer site is run in a temporary folder unless its results are given."""
    site = three_ways.load_site()
    with tempfile.TemporaryDirectory() as folder:
        tracer = tracer or orchestrator.run(site, Path(folder, "tracer"))
        test = [*_drawdown(site, tracer), *_advection(site, tracer), *_breakthrough(site, tracer)]
    return [*test, *_section(results), *_appendix()]


def _row(
    what: str, unit: str, published: float | str, ours: float, reason: str = "", basis: str = "independent"
) -> dict:
    return {"what": what, "unit": unit, "published": published, "ours": float(ours), "basis": basis, "reason": reason}


def _drawdown(site: orchestrator.Site, tracer: orchestrator.Results) -> list[dict]:
    last = three_ways.drawdowns(site, tracer).groupby("name").last()
    reason = "The report fitted K to this test, at rates 11% below the field's. The piezometer's depth is assumed."
    rows = [
        _row(f"Drawdown at 0.3 m (measured), {way}", "m", three_ways.PUBLISHED["drawdown"], ours, reason, "fitted")
        for way, ours in zip(("Hantush", "MODFLOW"), last.loc["0.3 m top", ["hantush", "modflow"]], strict=True)
    ]
    what = "Drawdown at 0.3 m at the depth of the screens, Hantush"
    reason = (
        "The piezometer's depth is not published. Along the screens Esker's drawdown ranges from 0.7 m to this "
        "value, which is at the middle one."
    )
    return [*rows, _row(what, "m", "0.7 to 0.8", last.hantush["0.3 m screen"], reason)]


def _advection(site: orchestrator.Site, tracer: orchestrator.Results) -> list[dict]:
    ours = {
        "Hantush": three_ways.advective_days(site, "true screen"),
        "MODPATH": three_ways.modpath_days(tracer, "true screen").index,
    }
    published = three_ways.PUBLISHED["advection"]
    rows = []
    for way, days in ours.items():
        reason = (
            "The report fitted the porosity to the dye's arrival, and gives one time for twelve particles. "
            f"By {way} they take {days[0]:.1f} to {days[-1]:.1f} d."
        )
        rows.append(_row(f"Advective arrival from 10.25 m, {way}", "d", published, days[0], reason, "fitted"))
    return rows


def _breakthrough(site: orchestrator.Site, tracer: orchestrator.Results) -> list[dict]:
    walk = three_ways.describe(three_ways.walk_curve(site))
    transport = three_ways.describe(three_ways.transport_curve(site, tracer))
    first = (
        "The report fitted the porosity, the dispersivity and the distance to this breakthrough curve. It gives no "
        "threshold for the first arrival; Esker's is the first thousandth of the dye."
    )
    late = (
        "With the report's fitted inputs, advection alone takes 9.5 d or more, so a peak at 9 d needs faster flow. "
        "The pumping rates measured in the field would bring everything 11% earlier."
    )
    rows = [
        _row(f"{what} of the dye, {way}", "d", three_ways.PUBLISHED[key], curve[key], reason, "fitted")
        for key, what, reason in (("first", "First arrival", first), ("peak", "Peak", late))
        for way, curve in (("random walk", walk), ("transport", transport))
    ]
    left = tracer.summary["transport"]["sources"]["Rhodamine WT"]["left_kg"]
    share, recovered = left["Q2"] / sum(left.values()), transport["grams"] / three_ways.INJECTED_G
    return [
        *rows,
        _row("Share of the recovered dye in the middle tube (measured)", "%", 70, 100 * share, _UNIFORM),
        _row("Dye recovered (measured)", "%", 5.3, 100 * recovered, _UNIFORM),
    ]


def _section(results: orchestrator.Results) -> list[dict]:
    cases = results.summary["scenarios"] | {"case 3": results.summary}
    rows = []
    for case, (head, *years) in TABLE_V.items():
        highest = cases[case]["flow"]["head_range_m"][1]
        basis = "fitted" if case == "case 3" else "independent"
        rows.append(_row(f"Highest head, {case}", "m", head, highest, _HEAD_REASONS[case], basis))
        travel = cases[case]["hazards"]["upper field"]["Glomma"]
        for word, key, published in zip(("Shortest", "Longest"), ("fastest_d", "slowest_d"), years, strict=True):
            ours = travel[key] / 365.25
            rows.append(_row(f"{word} residence time from the upper field, {case}", "yr", published, ours, _FIELD))
    return rows


def _appendix() -> list[dict]:
    """An ordinary entry of each table of well functions, and the worst. The screen is the lowest tenth."""

    def well_function(u: float) -> float:
        return float(analytic.theis(4 * np.pi, 1, 4 * u, 1, 1))

    def penetration(beta: float, depth: float | tuple[float, float]) -> float:
        return float(analytic.partial_penetration(beta, 1, (0.9, 1), depth))

    cut = "The report's series stops at about 20 terms, and needs 40 here."
    scaled = "The table does not state the thickness by which its depths are divided, so that was chosen to match it."
    return [
        _row("Theis's W(0.01)", "", 4.0379452, well_function(0.01)),
        _row(
            "Theis's W(2)",
            "",
            0.0507238,
            well_function(2),
            "The printed value is wrong, since the exponential integral E1(2) is 0.04890.",
        ),
        _row("Hantush's f at β = 0.1, z/D = 0.1", "", -3.416, penetration(0.1, 0.1)),
        _row("Hantush's f at β = 0.05, z/D = 1", "", 21.226, penetration(0.05, 1), cut),
        _row(
            "Hantush's f at β = 0.1, over z/D = 0.09 to 0.71",
            "",
            -2.303,
            penetration(0.1, (0.09, 0.71)),
            scaled,
            "fitted",
        ),
    ]
