"""Esker's own time on the tutorial, and the size of the page with an orthophoto and 200 wells.

Run: python benchmarks/report.py [time] [size]
"""

import shutil
import statistics
import sys
import tempfile
from pathlib import Path

import numpy as np
import rasterio
from measure import ESKER, measured, verdict

import orchestrator

REPEATS = 5
IMPORTS = "import flopy, geopandas, matplotlib.pyplot"
EAST, NORTH = 400_000, 6_500_000
SIDE = 12_000  # m
PHOTO_PIXELS = 8000  # along a side


def own_time(folder: Path) -> None:
    """The whole command, less the time during which an engine ran. The two are measured in turn."""
    site = orchestrator.init(folder, "tutorial")
    own, imports = [], []
    for _ in range(REPEATS):
        shutil.rmtree(folder / "results", ignore_errors=True)
        whole = measured(*ESKER, "run", site).seconds
        own.append(whole - orchestrator.Results(folder / "results").summary["timing"]["engine_s"])
        imports.append(measured(sys.executable, "-c", IMPORTS).seconds)
    print(f"Own time {statistics.median(own):.2f} s; {IMPORTS} {statistics.median(imports):.2f} s")
    verdict("Own time over the imports", statistics.median(own) / statistics.median(imports), 2, at_most=True)


def page_size(folder: Path) -> None:
    """All is synthetic. The photo is noise at every scale, which no real one is as hard to compress as."""
    folder.mkdir()
    random = np.random.default_rng(0)
    blocks = random.integers(0, 256, (3, PHOTO_PIXELS // 4, PHOTO_PIXELS // 4), np.uint8)
    place = rasterio.transform.from_bounds(EAST, NORTH, EAST + SIDE, NORTH + SIDE, PHOTO_PIXELS, PHOTO_PIXELS)
    shape = (PHOTO_PIXELS, PHOTO_PIXELS, 3)
    with rasterio.open(folder / "photo.tif", "w", "GTiff", *shape, "EPSG:3006", place, "uint8") as file:
        file.write(blocks.repeat(4, axis=1).repeat(4, axis=2))
    places = random.uniform(0.05 * SIDE, 0.95 * SIDE, (200, 2)) + np.array([EAST, NORTH])
    west, south, east, north = EAST, NORTH, EAST + SIDE, NORTH + SIDE
    site = orchestrator.Site(
        crs="EPSG:3006",
        domain={
            "boundary": f"POLYGON(({west} {south}, {east} {south}, {east} {north}, {west} {north}, {west} {south}))",
            "surface": 80,
        },
        grid={"cell_size": 100},
        units=[{"name": "sand", "bottom": 0, "k": "5e-4 m/s", "porosity": 0.2}],
        recharge={"rate": "250 mm/yr"},
        fixed_heads=[{"name": "lake", "geometry": f"LINESTRING({east} {south}, {east} {north})", "head": 40}],
        wells=[{"name": f"Well {n + 1}", "x": x, "y": y, "rate": "2 l/s"} for n, (x, y) in enumerate(places)],
        capture={"times": ["1 yr", "10 yr"]},
        protection=[{"name": "inner", "time": "1 yr", "min_radius": 50}],
        report={"basemap": folder / "photo.tif"},
    )
    results = orchestrator.run(site, folder / "results", word=True)
    print(f"{len(results.summary['capture'])} wells with zones, in {results.summary['timing']['total_s']:.0f} s")
    print(f"report.docx: {(results.folder / 'report.docx').stat().st_size / 1e6:.1f} MB")
    verdict("report.html", (results.folder / "report.html").stat().st_size / 1e6, 15, "MB", at_most=True)


if __name__ == "__main__":
    parts = {"time": own_time, "size": page_size}
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or parts:
            parts[name](Path(scratch, name))
