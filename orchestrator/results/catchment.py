"""The summary and the files of `esker catchment`: the outline, outlet and streams, the terrain and a figure."""

import json
import math
from pathlib import Path
from typing import Any

import pandas as pd
import shapely

from orchestrator.geology.catchment import Catchment
from orchestrator.plots.catchment import catchment_map
from orchestrator.plots.style import figure
from orchestrator.results.geotiff import write_geotiff, write_layer

_M2_IN_KM2 = 1e6


def summarise(catchment: Catchment, least_area: float | None, notes: list[str]) -> dict[str, Any]:
    """`least_area` (m²) is what a well needs, if one was described."""
    levels = catchment.terrain[catchment.inside]
    x, y = catchment.outlet
    summary = {
        "area_km2": levels.size * catchment.cell_size**2 / _M2_IN_KM2,
        "outlet": {"x": x, "y": y, "moved_m": math.dist(catchment.given, catchment.outlet)},
        "elevation_m": {"min": float(levels.min()), "mean": float(levels.mean()), "max": float(levels.max())},
        "cell_size_m": catchment.cell_size,
        "notes": notes,
    }
    if least_area:
        summary["least_area_km2"] = least_area / _M2_IN_KM2
    return summary


def write_catchment(folder: Path, catchment: Catchment, summary: dict[str, Any], stream_area: float | None) -> None:
    """The outline has a file to itself, so that it serves as a domain's boundary with no layer named."""
    crs = catchment.crs
    outline = pd.DataFrame({"area_m2": [catchment.outline.area], "geometry": [catchment.outline]})
    write_layer(folder / "catchment.gpkg", "catchment", outline, crs)

    places = shapely.points([catchment.given, catchment.outlet])
    outlets = pd.DataFrame({"name": ["given", "snapped"], "geometry": places})
    write_layer(folder / "outlet.gpkg", "outlet", outlets, crs)

    lines, areas = catchment.streams(stream_area)
    if len(lines):
        streams = pd.DataFrame({"area_km2": areas / _M2_IN_KM2, "geometry": lines})
        write_layer(folder / "streams.gpkg", "streams", streams, crs)

    terrain, transform = catchment.cropped_terrain()
    write_geotiff(folder / "terrain.tif", terrain, transform, crs)

    with figure(8, 6.5) as drawing:
        catchment_map(drawing.subplots(), catchment)
        drawing.savefig(folder / "catchment.png")
    (folder / "catchment.json").write_text(json.dumps(summary, indent=2), encoding="utf-8")
