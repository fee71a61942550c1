"""The files of `esker catchment`: the outline, the outlet, the terrain under them and a figure."""

from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from matplotlib.colors import LightSource
from rasterio.transform import Affine

from orchestrator.geology.catchment import Catchment
from orchestrator.plots.style import BLUE, INK, RED, figure
from orchestrator.results.geotiff import write_geotiff, write_layer

_STREAM = 0.01  # of the catchment's area drains through a cell that is drawn as a stream


def write_catchment(folder: Path, catchment: Catchment) -> None:
    """The outline has a file to itself, so that it serves as a domain's boundary with no layer named."""
    outline, crs = catchment.outline, catchment.crs
    polygon = pd.DataFrame({"area_m2": [outline.area], "geometry": [outline]})
    write_layer(folder / "catchment.gpkg", "catchment", polygon, crs)
    places = pd.DataFrame(
        {"name": ["given", "snapped"], "geometry": shapely.points([catchment.given, catchment.outlet])}
    )
    write_layer(folder / "outlet.gpkg", "outlet", places, crs)

    rows, columns = np.nonzero(catchment.inside)
    margin = max(np.ptp(rows), np.ptp(columns)) // 15 + 5
    top, left = max(rows.min() - margin, 0), max(columns.min() - margin, 0)
    crop = np.s_[top : rows.max() + margin, left : columns.max() + margin]
    terrain, transform = catchment.terrain[crop], catchment.transform @ Affine.translation(left, top)
    write_geotiff(folder / "terrain.tif", terrain, transform, crs)

    step = max(terrain.shape) // 900 + 1
    shown = terrain[::step, ::step]
    x, y = transform @ np.meshgrid(*(np.arange(count) * step + 0.5 for count in reversed(shown.shape)))
    size = catchment.cell_size * step
    shade = LightSource().hillshade(np.nan_to_num(shown, nan=np.nanmin(shown)), vert_exag=2, dx=size, dy=size)
    streams = catchment.upstream_area[rows, columns] >= _STREAM * outline.area
    with figure(8, 6.5) as drawing:
        axes = drawing.subplots()
        drawing.colorbar(axes.pcolormesh(x, y, shown, cmap="YlOrBr"), label="Elevation (m)", shrink=0.7)
        axes.pcolormesh(x, y, np.where(np.isnan(shown), np.nan, shade), cmap="gray", alpha=0.35)
        east, north = catchment.transform @ (columns[streams] + 0.5, rows[streams] + 0.5)
        axes.scatter(east, north, s=2, color=BLUE, linewidths=0)
        axes.plot(*outline.exterior.xy, color=INK, linewidth=1.2, label="Water divide")
        axes.plot(
            *catchment.outlet, "o", color=RED, markeredgecolor="white", markersize=9, label="Outlet on the stream"
        )
        axes.plot(*catchment.given, "+", color=INK, label="Outlet as given")
        axes.set(title=f"Catchment of {outline.area / 1e6:.4g} km²", aspect="equal", xlabel="x (m)", ylabel="y (m)")
        drawing.legend(loc="outside lower center", ncols=3)
        drawing.savefig(folder / "catchment.png")
