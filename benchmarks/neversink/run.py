"""The USGS's Neversink study from its raw files: calibrate, fit an ensemble, and compare with the study's results.

Run: python benchmarks/neversink/run.py DATA OUT
DATA holds the study's `source_data` and `processed_data`; docs/neversink.md says where the USGS keeps them.
"""

import argparse
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
import shapely
from rasterio.features import shapes

sys.path.insert(0, str(Path(__file__).parents[1]))

from measure import ESKER, measured, verdict

from orchestrator import Results
from orchestrator.plots import style

HERE = Path(__file__).parent
ELLENVILLE = "U_"  # begins the names of its four wells
USGS_RMSE = 26.7  # m, of its 448 heads
HECTARE = 1e4


def calibrated(data: Path, out: Path) -> Results:
    for folder in ("source_data", "processed_data"):
        shutil.copytree(data / folder, out / "data" / folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
    for name in ("site.toml", "woodbourne.csv"):
        shutil.copyfile(HERE / name, out / name)
    shutil.rmtree(out / "results", ignore_errors=True)  # or the last fit would be used again
    usage = measured(*ESKER, "calibrate", out, "--method", "builtin")
    results = Results(out / "results")
    calibration = results.summary["calibration"]
    ensemble = results.summary["uncertainty"]
    print("Fit:", {key: calibration[key] for key in ("adjustable", "runs", "sensitivities", "phi")})
    print("Ensemble:", {key: ensemble[key] for key in ("members", "runs", "replaced", "misfits", "lost")})
    parameters = results.table("parameters")
    print(parameters[parameters.tied_to.isna()][["key", "value", "unit", "at_bound"]].to_string(index=False))
    verdict("From the raw files to the ensemble's report", usage.seconds / 60, 30, "minutes", at_most=True)
    verdict("Its memory", usage.gigabytes, 6, "GB", at_most=True)
    verdict("Wells with probability zones", results.layer("probability_zones").well.nunique(), 8, "wells")
    return results


def time_one_run(site: Path, folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)  # so that it starts cold
    usage = measured(*ESKER, "run", site, "--set", "uncertainty=none", "--out", folder)
    results = Results(folder)
    print(f"Run: {results.summary['flow']['cells']:,} cells; checks {results.checks.verdict.value_counts().to_dict()}")
    verdict("Time of a run", usage.seconds, 180, "s", at_most=True)
    verdict("Its memory", usage.gigabytes, 4, "GB", at_most=True)


def compare_fit(results: Results, reference: Path) -> None:
    heads = results.table("heads")
    if (reference / "fit.csv").exists():  # the study left a few out
        theirs = pd.read_csv(reference / "fit.csv")["name"].str.removeprefix("h_")
        heads = heads[heads["name"].astype(str).str.lower().isin(theirs)]
    print(
        f"{len(heads)} heads: median miss {heads.residual_m.abs().median():.1f} m, mean {heads.residual_m.mean():.1f} m"
    )
    verdict("Their RMSE", np.sqrt(np.mean(heads.residual_m**2)), USGS_RMSE, "m", at_most=True)
    for gauge in results.table("flows").itertuples():
        what = f"Miss at {gauge.name}, {gauge.simulated_m3_d:,.0f} for {gauge.observed_m3_d:,.0f} m3/d"
        verdict(what, 100 * abs(gauge.residual_m3_d / gauge.observed_m3_d), 15, "%", at_most=True)


def likely_area(path: Path, least: float) -> shapely.Geometry:
    with rasterio.open(path) as raster:
        likely = (raster.read(1, masked=True) >= least).filled(False)
        parts = shapes(likely.astype("uint8"), mask=likely, transform=raster.transform)
        return shapely.union_all([shapely.geometry.shape(part) for part, _ in parts])


def compare_zones(results: Results, probabilities: Path, picture: Path) -> None:
    areas = results.layer("recharge_areas")
    ours = areas[areas.well.str.startswith(ELLENVILLE)].union_all()
    half = likely_area(probabilities, 0.5)
    twentieth = likely_area(probabilities, 0.05)
    print(f"Ellenville: {ours.area / HECTARE:.0f} ha, for the USGS's {half.area / HECTARE:.0f} ha at 50%")
    verdict("Of their 50% area, in ours", 100 * ours.intersection(half).area / half.area, 65, "%")
    verdict("Of ours, in their 5% area", 100 * ours.intersection(twentieth).area / ours.area, 85, "%")
    zones = results.layer("probability_zones").query("confidence == 0.95")
    cautious = zones[zones.well.str.startswith(ELLENVILLE) & zones.time_d.isna()].union_all()
    covered = cautious.intersection(half).area / half.area
    print(f"The 95% zone has {cautious.area / HECTARE:.0f} ha, and covers {covered:.0%} of their 50% area")
    draw(results, {"USGS, 5%": twentieth, "USGS, 50%": half, "Esker, best fit": ours}, cautious, picture)


def draw(results: Results, areas: dict[str, shapely.Geometry], cautious: shapely.Geometry, picture: Path) -> None:
    from geopandas import GeoSeries
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    colours = ["#d9dde2", "#9aa3ae", style.ORANGE]
    streams = results.layer("streams")
    wells = results.layer("wells")
    west, south, east, north = shapely.union_all([*areas.values(), cautious]).buffer(300).bounds
    with style.figure(9, 5.2) as drawing:
        whole, close = drawing.subplots(1, 2)
        for ax in (whole, close):
            results.layer("domain").plot(ax=ax, color="#f5f3ee", edgecolor=style.GREY, linewidth=0.6)
            streams.plot(ax=ax, color=np.where(streams.dry, style.GREY, style.BLUE), linewidth=0.6, zorder=3)
            wells.plot(ax=ax, color=style.INK, markersize=6, zorder=4)
        results.layer("recharge_areas").plot(ax=whole, color=style.ORANGE, zorder=2)
        GeoSeries([shapely.box(west, south, east, north).boundary]).plot(ax=whole, color=style.INK, linewidth=0.6)
        for area, colour in zip(areas.values(), colours, strict=True):
            GeoSeries([area]).plot(ax=close, color=colour, alpha=0.75, zorder=2)
        GeoSeries([cautious.boundary]).plot(ax=close, color=style.ORANGE, linewidth=1, zorder=3)
        whole.set_axis_off()
        close.set_axis_off()
        whole.set_title("Streams, wells and recharge areas")
        close.set(xlim=(west, east), ylim=(south, north), title=f"Ellenville, {(east - west) / 1000:.1f} km across")
        keys = [Patch(color=colour, label=label) for label, colour in zip(areas, colours, strict=True)]
        keys += [Line2D([], [], color=style.ORANGE, label="Esker, 95%")]
        keys += [Line2D([], [], color=style.BLUE, label="Flowing"), Line2D([], [], color=style.GREY, label="Dry")]
        drawing.legend(handles=keys, loc="outside lower center", ncols=len(keys))
        drawing.savefig(picture, dpi=110)


def draw_fit(results: Results, picture: Path) -> None:
    heads = results.table("heads")
    with style.figure(4.2, 4) as drawing:
        ax = drawing.subplots()
        ax.axline((300, 300), slope=1, color=style.GREY, linewidth=0.8)
        ax.plot(heads.observed_m, heads.simulated_m, ".", markersize=3)
        ax.set(xlabel="Measured head (m)", ylabel="Simulated head (m)", aspect=1)
        drawing.savefig(picture, dpi=110)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("out", type=Path)
    options = parser.parse_args()
    results = calibrated(options.data, options.out)
    compare_fit(results, options.data / "reference")
    draw_fit(results, options.out / "neversink-heads.png")
    probabilities = options.data / "reference" / "ellenville_probability.tif"
    if probabilities.exists():
        compare_zones(results, probabilities, options.out / "neversink.png")
    else:
        print(f"There is no {probabilities}, so the zones were not compared.")
    time_one_run(options.out / "results" / "calibrated.toml", options.out / "single")
