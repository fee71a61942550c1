"""Makes the files in data/ for the Elverum case study.

The report's maps are not available, so the terrain and the base of the aquifer are synthetic. The river runs south
along x = 8670 m, in coordinates that are local.
"""

from pathlib import Path

import numpy as np
import rasterio

HERE = Path(__file__).parent
WIDTH, LENGTH, RIVER_X, PIXEL = 14_160, 11_000, 8670, 200
HILLS = [(2600, 9400), (3950, 1400), (12_750, 5250)]  # the exposed bedrock of site.toml


def river_stage(y: np.ndarray) -> np.ndarray:
    return np.interp(y, [0, LENGTH], [178.5, 181.5])


def terrain(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Banks 1 m above the river, terraces that rise away from it, and hills of rock."""
    away = np.abs(x - RIVER_X)
    hills = sum(70 * np.exp(-((np.hypot(x - east, y - north) / 900) ** 2)) for east, north in HILLS)
    return river_stage(y) + 1 + 0.005 * away + hills


def base(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The bedrock under the sand: 30 m below the river, and rising towards the divides."""
    return river_stage(y) - 30 + 0.002 * np.abs(x - RIVER_X)


def write_maps() -> None:
    left, top = RIVER_X % PIXEL - 1.5 * PIXEL, LENGTH + PIXEL  # a column of pixels is centred on the river
    x, y = np.meshgrid(np.arange(left + PIXEL / 2, WIDTH + PIXEL, PIXEL), np.arange(top - PIXEL / 2, -PIXEL, -PIXEL))
    profile = {"driver": "GTiff", "dtype": "float32", "compress": "deflate", "count": 1}
    profile |= {"width": x.shape[1], "height": len(x), "transform": rasterio.Affine(PIXEL, 0, left, 0, -PIXEL, top)}
    for surface in (terrain, base):
        with rasterio.open(HERE / "data" / f"synthetic_{surface.__name__}.tif", "w", **profile) as tif:
            tif.write(surface(x, y).round(2).astype("float32"), 1)


if __name__ == "__main__":
    (HERE / "data").mkdir(exist_ok=True)
    write_maps()
