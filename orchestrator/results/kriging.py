"""The summary and the files of `esker krige`: two rasters, contours, the cross-validation and a figure."""

import json
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas as pd
import pyproj
import shapely
from contourpy import contour_generator

from orchestrator.geology.maps import KrigedMap
from orchestrator.plots.kriging import contour_levels, kriging_figure_size, kriging_panels
from orchestrator.plots.style import figure
from orchestrator.results.csv_files import write_csv
from orchestrator.results.geotiff import write_geotiff, write_layer


def summarise(kriged: KrigedMap, label: str, notes: list[str]) -> dict[str, Any]:
    variogram = kriged.variogram
    suspects = kriged.points[kriged.points.suspect].drop(columns="suspect")
    return {
        "value": label,
        "points": len(kriged.points),
        "cell_size_m": kriged.transform.a,
        "trend": kriged.trend,
        "variogram": {
            "model": variogram.model,
            "nugget": variogram.nugget,
            "sill": variogram.sill,
            "range_m": variogram.range,
        },
        "cross_validation": kriged.statistics(),
        "suspects": suspects.to_dict("records"),
        "notes": notes,
    }


def write_kriging(folder: Path, kriged: KrigedMap, summary: dict[str, Any], crs: pyproj.CRS | None) -> None:
    write_geotiff(folder / "estimate.tif", kriged.estimate, kriged.transform, crs)
    write_geotiff(folder / "standard_error.tif", kriged.sd, kriged.transform, crs)
    write_csv(kriged.points, folder / "cross_validation.csv")
    places = geopandas.points_from_xy(kriged.points.x, kriged.points.y)
    write_layer(folder / "kriging.gpkg", "points", kriged.points.assign(geometry=places), crs)
    write_layer(folder / "kriging.gpkg", "contours", _contours(kriged), crs)
    with figure(*kriging_figure_size(kriged)) as drawing:
        kriging_panels(drawing, kriged, summary["value"])
        drawing.savefig(folder / "kriging.png")
    (folder / "kriging.json").write_text(json.dumps(summary, indent=2), encoding="utf-8")


def _contours(kriged: KrigedMap) -> pd.DataFrame:
    x, y = kriged.cell_centres
    tracer = contour_generator(x, y, np.ma.masked_invalid(kriged.estimate))
    rows = []
    for level in contour_levels(kriged):
        rows += [(level, shapely.LineString(line)) for line in tracer.lines(level)]
    return pd.DataFrame(rows, columns=["value", "geometry"])
