"""The picture under a map: the user's basemaps, and a hillshade of the terrain where there are none."""

import io
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import shapely
from PIL import Image, ImageFilter
from scipy import ndimage

from orchestrator.inputs.basemap_images import BasemapImage
from orchestrator.inputs.coordinates import Bounds
from orchestrator.inputs.paths import is_netcdf, is_raster
from orchestrator.inputs.rasters import raster_map
from orchestrator.model.model import Model
from orchestrator.site.site import Site
from orchestrator.site.values import DataFile

Terrain = Callable[[np.ndarray, np.ndarray], np.ndarray]  # the level at points; NaN where it is not known

# The width in pixels and the most bytes. With these no page grows past 15 MB.
DETAILED = (2200, 700_000)
PLAIN = (1100, 250_000)
_QUALITIES = (80, 65, 50, 35, 20)
_VEIL = 0.36  # of white over a basemap, so that the zones stand out
_MOST_SHADE_PIXELS = 800
_FEWEST_SHADE_PIXELS = 160
_LEVEL_GROUND = np.array([242, 240, 234])
_RELIEF = 0.22  # of that brightness, which the steepest shadows lose
_LEAST_SLOPE = 0.03  # that gets the full relief, so that a plain does not look like hills


class Backdrops:
    def __init__(self, site: Site, model: Model, images: Sequence[BasemapImage]) -> None:
        self._pictures = [image for image in images if not image.is_terrain]
        self._terrain, self._pixel_size = _terrain(site, model, [image for image in images if image.is_terrain])

    def jpeg(self, bounds: Bounds, size: tuple[int, int]) -> bytes:
        """Empty if there is nothing to show."""
        most_pixels, most_bytes = size
        picture = self._hillshade(bounds)
        if self._pictures:
            picture = self._with_basemaps(picture, bounds, most_pixels)
        if picture is None:
            return b""
        for quality in _QUALITIES:
            file = io.BytesIO()
            picture.save(file, "JPEG", quality=quality)
            if file.tell() <= most_bytes:
                break
            picture = picture.filter(ImageFilter.SMOOTH)
        return file.getvalue()

    def _with_basemaps(self, under: Image.Image | None, bounds: Bounds, most_pixels: int) -> Image.Image:
        finest = min(image.pixel_size for image in self._pictures)
        size = _size(bounds, np.clip((bounds[2] - bounds[0]) / finest, PLAIN[0], most_pixels))
        picture = under.resize(size, Image.Resampling.BICUBIC) if under else Image.new("RGB", size, "white")
        for image in (image for image in self._pictures if shapely.box(*image.bounds).intersects(shapely.box(*bounds))):
            layer = Image.fromarray(image.read(bounds, *size))
            veiled = layer.convert("RGB").point(lambda value: round(value + _VEIL * (255 - value)))
            picture.paste(veiled, mask=layer.getchannel("A"))
        return picture

    def _hillshade(self, bounds: Bounds) -> Image.Image | None:
        """Lit from the north-west."""
        left, _, right, top = bounds
        size = _size(bounds, np.clip(2 * (right - left) / self._pixel_size, _FEWEST_SHADE_PIXELS, _MOST_SHADE_PIXELS))
        spacing = (right - left) / size[0]
        x, y = np.meshgrid(left + spacing * (np.arange(size[0]) + 0.5), top - spacing * (np.arange(size[1]) + 0.5))
        levels = self._terrain(x.ravel(), y.ravel()).reshape(x.shape)
        to_south, to_east = np.gradient(levels, spacing)
        rise_from_light = (to_south + to_east) / np.sqrt(2)
        known = np.isfinite(rise_from_light)
        if not known.any() or np.nanmax(levels) - np.nanmin(levels) < 1e-3:
            return None
        # Between its own pixels the terrain is made of flat facets, which would show.
        blur = partial(ndimage.gaussian_filter, sigma=0.5 * self._pixel_size / spacing, truncate=3)
        smooth = blur(np.nan_to_num(rise_from_light)) / np.maximum(blur(known * 1.0), 1e-9)
        smooth -= np.median(smooth[known]) / 2  # or one long slope would darken the whole map
        steepest = max(np.percentile(np.abs(smooth[known]), 98), _LEAST_SLOPE)
        brightness = 1 - _RELIEF * (0.2 - np.tanh(1.5 * smooth / steepest) * np.where(smooth < 0, 0.8, 0.4))
        colours = np.where(known[..., None], brightness[..., None] * _LEVEL_GROUND, 255)
        return Image.fromarray(colours.clip(0, 255).astype(np.uint8))


def _size(bounds: Bounds, width: float) -> tuple[int, int]:
    left, bottom, right, top = bounds
    return round(width), round(width * (top - bottom) / (right - left))


def _terrain(site: Site, model: Model, own_maps: Sequence[BasemapImage]) -> tuple[Terrain, float]:
    """From a raster if there is one, since that is finer than the cells and reaches beyond them."""
    surface = site.domain.surface if site.domain else None
    tiles = [image.path for image in own_maps]
    unit = "m"  # any will do for a shade
    if not tiles and isinstance(surface, DataFile) and is_raster(surface.file) and not is_netcdf(surface.file):
        tiles = surface.tiles
    if tiles:
        raster = raster_map(tiles, model.crs, unit=unit, target=unit, levels=True, notes=[])
        middle = model.domain.point_on_surface()
        return partial(raster.sampled, categorical=False), raster.pixel_size(middle.x, middle.y)

    def top(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        levels = np.full(len(x), np.nan)
        inside = shapely.contains_xy(model.domain, x, y)
        if inside.any() and np.ptp(model.top[model.footprint]):
            levels[inside] = model.mesh.interpolate(np.where(model.footprint, model.top, np.nan), x[inside], y[inside])
        return levels

    return top, float(np.percentile(model.mesh.sizes, 90))
