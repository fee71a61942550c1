"""Draws the manual's pictures beside this file.

Run: python docs/pictures/make.py [sketches] [tutorial] [vargarda]

With no names it draws them all, which runs the tutorial and the Vårgårda model.
The picture of the report needs Chromium.
"""

import io
import os
import re
import runpy
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import geopandas
import pandas as pd
import rasterio
import rasterio.plot
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

import orchestrator
from orchestrator import Results, Site
from orchestrator.plots import style

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
WIDTH = 7.6  # inches, as in the report
DPI = 110
BROWSERS = ("chromium", "chromium-browser", "google-chrome")


def save_image(image: Image.Image, name: str) -> None:
    """With a palette, which makes the file much smaller."""
    small = image.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE)
    small.save(HERE / f"{name}.png", optimize=True)


def save(axes: Axes, name: str) -> None:
    """Saves the whole figure that these axes are in."""
    buffer = io.BytesIO()
    axes.figure.savefig(buffer, format="png", dpi=DPI, bbox_inches="tight", facecolor="white")
    save_image(Image.open(buffer), name)


def data_map(sheet: Figure, data: Path) -> Axes:
    ax = sheet.add_subplot()
    with rasterio.open(data / "terrain.tif") as terrain:
        image = ax.imshow(
            terrain.read(1),
            extent=rasterio.plot.plotting_extent(terrain),
            cmap="YlOrBr",
            alpha=0.45,
            interpolation="bilinear",
        )
        crs = terrain.crs
    sheet.colorbar(image, label="Ground level (m)", shrink=0.6)

    lines = {"valley": (style.INK, 1), "river": (style.BLUE, 2), "road": (style.PURPLE, 2)}
    for layer, (colour, width) in lines.items():
        vertices = geopandas.read_file(data / "map.gpkg", layer=layer).get_coordinates()
        ax.plot(vertices.x, vertices.y, color=colour, linewidth=width, label=layer.capitalize())
    logs = pd.read_excel(data / "boreholes.xlsx")
    ax.plot(logs["Öst"], logs["Norr"], "o", color="white", markeredgecolor=style.INK, markersize=5, label="Borehole")
    well = geopandas.read_file(data / "well.geojson").to_crs(crs).geometry
    ax.plot(well.x, well.y, "o", color=style.RED, markeredgecolor=style.INK, markersize=8, label="Well B1")

    ax.set(xlabel="Easting (m)", ylabel="Northing (m)")
    sheet.legend(loc="outside lower center", ncols=5)
    return ax


def fit_chart(sheet: Figure, guessed: Results, fitted: Results) -> Axes:
    rows = fitted.table("residuals").set_index("name")
    names = list(guessed.summary["heads_m"])
    measured = rows.observed[names]
    panels = sheet.subplots(1, 2, sharex=True, sharey=True)
    for ax, results, title in zip(panels, (guessed, fitted), ("Guessed values", "Calibrated"), strict=True):
        simulated = [results.summary["heads_m"][name] for name in names]
        ax.axline((measured.mean(), measured.mean()), slope=1, color=style.GREY, linewidth=1)
        ax.plot(measured, simulated, "o")
        ax.set(title=title, xlabel="Measured head (m)")
    panels[0].set_ylabel("Simulated head (m)")
    return panels[0]


def photograph(page: Path, name: str) -> None:
    browser = next(filter(None, map(shutil.which, BROWSERS)), None)
    if browser is None:
        sys.exit(f"{name}.png needs one of {', '.join(BROWSERS)}.")
    shot = page.with_suffix(".png")
    flags = ["--headless", "--hide-scrollbars", "--window-size=1000,795", f"--screenshot={shot}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")  # Chromium does not start as root without it
    subprocess.run([browser, *flags, page.as_uri()], check=True, capture_output=True, timeout=300)
    save_image(Image.open(shot), name)


def run_tutorial(folder: Path) -> None:
    site_file = orchestrator.init(folder, "tutorial")
    orchestrator.run(site_file, folder / "results")
    page = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
    addition = re.findall(r"```toml\n(.*?)```", page, re.DOTALL)[-1]
    with site_file.open("a", encoding="utf-8") as file:
        file.write(f"\n{addition}")
    orchestrator.calibrate(site_file, folder / "fitted")


def draw_tutorial(folder: Path) -> None:
    guessed = Results(folder / "results")
    fitted = Results(folder / "fitted")
    with style.figure(WIDTH, 4.9) as sheet:
        save(data_map(sheet, folder / "data"), "tutorial-data")
    save(guessed.plot.section(), "tutorial-section")
    save(guessed.plot.grid(), "tutorial-grid")
    save(guessed.plot.capture_zones(), "tutorial-zones")
    with style.figure(WIDTH, 3.4) as sheet:
        save(fit_chart(sheet, guessed, fitted), "tutorial-fit")
    save(fitted.plot.capture_probability(), "tutorial-probability")
    save(fitted.plot.protection_zones(), "tutorial-protection")
    photograph(fitted.folder / "report.html", "tutorial-report")


def tutorial(work: Path) -> None:
    run_tutorial(work / "valley")
    draw_tutorial(work / "valley")


def vargarda(work: Path) -> None:
    site = Site.load(ROOT / "models/vargarda", {"scenarios": None})
    results = orchestrator.run(site, work / "vargarda")
    save(results.plot.capture_zones(), "vargarda")


def sketches(_: Path) -> None:
    runpy.run_path(str(HERE / "sketches.py"))["make"](HERE)


GROUPS = {"sketches": sketches, "tutorial": tutorial, "vargarda": vargarda}

if __name__ == "__main__":
    chosen = sys.argv[1:] or list(GROUPS)
    if not set(chosen) <= set(GROUPS):
        sys.exit(f"Choose among: {', '.join(GROUPS)}.")
    with tempfile.TemporaryDirectory() as work:
        for group in chosen:
            GROUPS[group](Path(work))
