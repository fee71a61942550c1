"""The axes that a mesh is laid along, and where they lie on the map."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    import shapely

Points = tuple[np.ndarray, np.ndarray]


def rotated(x: ArrayLike, y: ArrayLike, degrees: float) -> Points:
    """Turned anticlockwise around the origin."""
    cos = np.cos(np.radians(degrees))
    sin = np.sin(np.radians(degrees))
    x = np.asarray(x, float)
    y = np.asarray(y, float)
    return cos * x - sin * y, sin * x + cos * y


@dataclass(frozen=True)
class Frame:
    """Local coordinates are metres from `origin`, along axes that are turned by `rotation` degrees."""

    origin: tuple[float, float] = (0.0, 0.0)
    rotation: float = 0.0

    def to_map(self, x: ArrayLike, y: ArrayLike) -> Points:
        east, north = rotated(x, y, self.rotation)
        return east + self.origin[0], north + self.origin[1]

    def to_local(self, x: ArrayLike, y: ArrayLike) -> Points:
        east = np.subtract(x, self.origin[0])
        north = np.subtract(y, self.origin[1])
        return rotated(east, north, -self.rotation)

    def shape_to_map(self, shape: "shapely.Geometry") -> "shapely.Geometry":
        import shapely

        return shapely.transform(shape, lambda points: np.column_stack(self.to_map(*points.T)))

    def shape_to_local(self, shape: "shapely.Geometry") -> "shapely.Geometry":
        import shapely

        return shapely.transform(shape, lambda points: np.column_stack(self.to_local(*points.T)))

    def moved_to(self, x: float, y: float) -> "Frame":
        """The same axes, from this local point."""
        east, north = self.to_map(x, y)
        return Frame((float(east), float(north)), self.rotation)
