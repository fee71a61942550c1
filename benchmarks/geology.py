"""Speed and memory of the table reader, and of 5,000 synthetic boreholes onto 350,000 cells.

Run: python benchmarks/geology.py
"""

import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import psutil
import shapely

from orchestrator.geology.boreholes import unit_bottoms
from orchestrator.inputs.tables.headers import Column
from orchestrator.inputs.tables.reading import read_table
from orchestrator.site.boreholes import Boreholes

UNITS = [("upper sand", "sand"), ("silt", "silt"), ("clay", "clay"), ("lower sand", "sand"), ("till", "till")]
LENGTH, WIDTH = 7000, 5000


def terrain(x, y):
    return 100 + 5 * np.sin(x / 900) + 3 * np.cos(y / 700)


def write_logs(path: Path, holes: int) -> None:
    """Five units that pinch out in places. Half of the holes stop short of the rock."""
    random = np.random.default_rng(1)
    lines = ["id;x;y;markyta;från;till;jordart"]
    for hole, (x, y) in enumerate(random.uniform(0, (LENGTH, WIDTH), (holes, 2))):
        waves = np.sin(x / (300 + 90 * np.arange(5)) + np.arange(5)) * np.cos(y / (500 + 70 * np.arange(5)))
        thickness = (np.array([3, 1, 2, 10, 2]) + 3 * waves + random.normal(0, 0.3, 5)).clip(0)
        edges = np.cumsum([0, *thickness, 1]).clip(0, random.uniform(3, 20) if hole % 2 else 99).round(1)
        for top, bottom, soil in zip(edges, edges[1:], ("Sa", "Si", "Le", "grSa", "Mn", "Berg"), strict=False):
            if bottom > top:
                lines.append(f"B{hole};{x:.1f};{y:.1f};{terrain(x, y):.2f};{top};{bottom};{soil}".replace(".", ","))
    path.write_text("\n".join(lines), encoding="utf-8")


def time_reader(path: Path, rows: int) -> float:
    stamps = np.datetime64("2024-01-01T00:00:00") + np.arange(rows) * np.timedelta64(10, "s")
    lines = (f"{stamp};{100 + row / rows:.4f}".replace(".", ",") for row, stamp in enumerate(stamps))
    path.write_text("Datum;Nivå (m)\n" + "\n".join(lines), encoding="utf-8")
    times = []
    for _ in range(3):
        start = time.process_time()
        read_table(path, [Column("date", "date"), Column("head", unit="m")], notes=[])
        times.append(time.process_time() - start)
    return min(times)


def time_ground(path: Path, holes: int, cell_size: float) -> tuple[float, float]:
    write_logs(path, holes)
    x, y = (grid.ravel() for grid in np.mgrid[cell_size / 2 : LENGTH : cell_size, cell_size / 2 : WIDTH : cell_size])
    peak, done = [0], threading.Event()

    def watch() -> None:
        while not done.wait(0.02):
            peak[0] = max(peak[0], psutil.Process().memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    start, cpu = time.perf_counter(), time.process_time()
    domain = shapely.box(0, 0, LENGTH, WIDTH)
    ground = unit_bottoms(Boreholes(file=path), UNITS, x, y, terrain(x, y), domain, None, notes=[])
    seconds, gigabytes = time.perf_counter() - start, peak[0] / 1e9
    done.set()
    print(
        f"{holes:,} holes onto {len(x):,} cells: {seconds:.2f} s ({time.process_time() - cpu:.2f} s of processor), "
        f"{gigabytes:.2f} GB, {ground.honoured:.2%} honoured"
    )
    return seconds, gigabytes


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        few, many = time_reader(path, 10_000), time_reader(path, 100_000)
        print(f"Reader: 10,000 rows {few:.3f} s, 100,000 rows {many:.3f} s, ratio {many / few:.1f}")
        time_ground(path, 100, 22.4)
        seconds, gigabytes = time_ground(path, 5000, 10)
    return int(seconds > 60 or gigabytes > 2 or many / few > 15)


if __name__ == "__main__":
    sys.exit(main())
