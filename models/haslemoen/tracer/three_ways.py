"""The tracer test three ways, in one figure: Hantush with a random walk, MODFLOW with MODPATH, and transport.

python three_ways.py [--cell-size METRES] [--out DIR]
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.stats import gaussian_kde

import orchestrator
from orchestrator.analytic import ScreenedWell

HERE = Path(__file__).resolve().parent
# Kitterød (1994), sections 6.1 and 6.2, in metres and days.
PUBLISHED = {"drawdown": 0.40, "advection": 7.8, "first": 6.9, "peak": 9.0}
FIELD_DAY = 10  # the report takes its velocities from the heads of this day
INJECTED_G, INJECTED_DAY = 43.43, 5.5 / 24  # as in injection.csv
FIRST = 0.001  # the dye has arrived once this share of it is in
BLUE, ORANGE, GREEN = "#0072b2", "#e69f00", "#009e73"


def load_site(cell_size: float | None = None) -> orchestrator.Site:
    """The site, or the same with another size of smallest cell, which is again centred on the tubes."""
    site = orchestrator.Site.load(HERE)
    if cell_size is None:
        return site
    largest = cell_size * 2 ** round(np.log2(site.grid.cell_size / cell_size))
    reach = largest * round(1000 / largest)
    square = shapely.box(*np.repeat([-reach, reach], 2) - cell_size / 2)
    grid = {"grid.cell_size": largest, "grid.refine.cell_size": cell_size}
    return site.with_changes(grid | {"domain.boundary": square.wkt, "fixed_heads.*.geometry": square.boundary.wkt})


def hantush_well(site: orchestrator.Site) -> ScreenedWell:
    sand, thickness = site.units[0], site.domain.surface - site.units[-1].bottom
    screens = [(*well.screen_depth, well.rate) for well in site.wells]
    return ScreenedWell(screens, thickness, sand.k, sand.specific_storage * thickness, sand.porosity, sand.anisotropy)


def injection(site: orchestrator.Site, name: str) -> tuple[float, tuple[float, float]]:
    """The distance and the depths of the "true screen" or the "moved screen"."""
    hazard = next(hazard for hazard in site.hazards if hazard.name == name)
    return shapely.from_wkt(hazard.geometry.wkt).x, hazard.depth


def drawdowns(site: orchestrator.Site, results: orchestrator.Results) -> pd.DataFrame:
    """For each piezometer and time step: name, x, depth, time_d, modflow and hantush."""
    table = pd.read_csv(site.observations.heads.file).merge(results.table("hydrographs").query("time_d > 0"))
    return table.assign(modflow=-table.head_m, hantush=hantush_well(site).drawdown(table.x, table.depth, table.time_d))


def advective_days(site: orchestrator.Site, name: str, points: int = 17) -> np.ndarray:
    """Sorted travel times in Hantush's flow, from points spread evenly along an injection screen."""
    well, (distance, screen) = hantush_well(site), injection(site, name)
    return np.sort([well.travel_time(distance, depth, FIELD_DAY) for depth in np.linspace(*screen, points)])


def modpath_days(results: orchestrator.Results, name: str) -> pd.Series:
    """The share of the particles that has arrived, at the fastest, median and slowest time of each tube."""
    tubes = results.table("travel_times").query("hazard == @name and share > 0")
    days = tubes[["fastest_d", "median_d", "slowest_d"]].to_numpy()
    every = np.unique(days)
    return pd.Series(tubes.share.to_numpy() @ [np.interp(every, own, [0, 0.5, 1]) for own in days], every)


def walk_curve(site: orchestrator.Site, particles: int = 10_000) -> pd.Series:
    """Dye pumped by all three tubes (g/d) against days since the injection, by the seeded random walk."""
    arrivals = hantush_well(site).arrival_times(
        *injection(site, "moved screen"), FIELD_DAY, site.transport.dispersivity, particles=particles, seed=1991
    )
    days = np.arange(0, site.transport.duration, 0.02)
    return pd.Series(INJECTED_G * gaussian_kde(arrivals)(days), days)


def transport_curve(site: orchestrator.Site, results: orchestrator.Results) -> pd.Series:
    """The same, by the transport engine."""
    table = results.table("breakthrough").pivot(index="time_d", columns="name", values="concentration_mg_l")
    pumped = sum(well.rate * table[well.name] for well in site.wells)
    return pumped.set_axis(pumped.index - INJECTED_DAY)


def describe(curve: pd.Series) -> dict[str, float]:
    """The days of the first arrival and the peak, the mean and the spread of the days, and the grams recovered."""
    days = curve.index.to_numpy()
    grams = curve.to_numpy() * np.gradient(days)
    mean = np.average(days, weights=grams)
    return {
        "first": days[np.argmax(grams.cumsum() >= FIRST * grams.sum())],
        "peak": curve.idxmax(),
        "mean": mean,
        "spread": np.sqrt(np.average((days - mean) ** 2, weights=grams)),
        "grams": grams.sum(),
    }


def _draw_drawdown(ax: Axes, site: orchestrator.Site, table: pd.DataFrame) -> None:
    day, distances = table.time_d.max(), np.geomspace(table.x.min(), table.x.max())
    for depth, rows in table[table.time_d == day].groupby("depth"):
        ax.plot(distances, hantush_well(site).drawdown(distances, depth, day), color=BLUE, label="Hantush")
        ax.plot(rows.x, rows.modflow, "o", color=ORANGE, markersize=4, label="MODFLOW 6")
        ax.text(0.38, rows.hantush.max() - 0.04, f"{depth:.3g} m deep", fontsize=8)
    ax.plot(0.3, PUBLISHED["drawdown"], "kx", label="Largest observed")
    ax.set(xscale="log", xlabel="Distance (m)", ylabel="Drawdown (m)", ylim=(1.1, 0), title=f"After {day:g} days")
    ax.xaxis.set_major_formatter("{x:g}")


def _draw_advection(ax: Axes, site: orchestrator.Site, results: orchestrator.Results) -> None:
    for hazard in site.hazards:
        days, shares = advective_days(site, hazard.name), modpath_days(results, hazard.name)
        ax.plot(days, np.linspace(0, 100, len(days)), color=BLUE, label="Hantush")
        ax.plot(100 * shares, "o", color=ORANGE, markersize=4, label="MODPATH")
        ax.text(days[-1], 104, f"from {injection(site, hazard.name)[0]:g} m", fontsize=8, ha="center")
    ax.plot(PUBLISHED["advection"], 0, "kx", label="Published")
    ax.set(xlabel="Days", ylabel="Arrived (%)", xlim=(7, 12), ylim=(-4, 112), title="Advection alone")


def _draw_breakthrough(ax: Axes, site: orchestrator.Site, walk: pd.Series, transport: pd.Series) -> None:
    rate = sum(well.rate for well in site.wells)
    ax.plot(walk / rate, color=BLUE, label="Random walk")
    ax.plot(transport / rate, color=GREEN, label="Transport")
    for name in ("first", "peak"):
        ax.plot(PUBLISHED[name], 0, "kx", label="Published")
        ax.annotate(name, (PUBLISHED[name], 0), (0, 7), textcoords="offset points", fontsize=8, ha="center")
    title = f"Dye from {injection(site, 'moved screen')[0]:g} m"
    ax.set(xlabel="Days", ylabel="In the mixed water (mg/l)", xlim=(5.5, 15.5), title=title)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cell-size", type=float, help="of the smallest cells; best if it divides 11.25 m")
    parser.add_argument("--out", type=Path, default=HERE / "results", help="the output folder")
    asked = parser.parse_args(arguments)
    if asked.cell_size is not None and not 0.1 <= asked.cell_size <= 4:
        parser.error("--cell-size must lie between 0.1 and 4 m")
    try:
        site = load_site(asked.cell_size)
        results = orchestrator.run(site, asked.out / "model")
    except (orchestrator.InputError, orchestrator.EngineError) as error:
        raise SystemExit(str(error)) from None
    curves = {"random walk": walk_curve(site), "transport": transport_curve(site, results)}
    figure = Figure(figsize=(11, 3.6), layout="constrained")
    axes = figure.subplots(1, 3)
    _draw_drawdown(axes[0], site, drawdowns(site, results))
    _draw_advection(axes[1], site, results)
    _draw_breakthrough(axes[2], site, *curves.values())
    for ax, corner in zip(axes, ("lower right", "lower right", "upper right"), strict=True):
        entries = dict(zip(*ax.get_legend_handles_labels()[::-1], strict=True))
        ax.legend(entries.values(), entries, loc=corner, frameon=False, fontsize=8)
        ax.spines[["top", "right"]].set_visible(False)
    figure.savefig(asked.out / "three_ways.png", dpi=100)
    print(pd.DataFrame({name: describe(curve) for name, curve in curves.items()}).T.round(2))
    print(f"Figure: {asked.out / 'three_ways.png'}")


if __name__ == "__main__":
    main()
