"""The cells of a run with their heads and concentrations, as `Results` gives them."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Self

import numpy as np

from orchestrator.errors import refuse
from orchestrator.mesh.frame import Frame
from orchestrator.mesh.kinds import MESHES
from orchestrator.mesh.mesh import Mesh
from orchestrator.results import archive

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from xarray import DataArray

    from orchestrator.answers import Answers

_FILE = "cells.npz"


@dataclass(frozen=True, eq=False)
class Cells:
    """Results store the names of these fields and of the mesh's. One that is added needs a default."""

    mesh: Mesh | None  # None if nobody knows where the cells lie
    crs: str | None
    active: np.ndarray  # in plan
    top: np.ndarray
    bottoms: np.ndarray
    heads: np.ndarray
    concentrations: np.ndarray | None

    @classmethod
    def of(cls, answers: "Answers") -> Self:
        model = answers.model
        heads = answers.long_run.heads
        concentrations = None
        if answers.transport:
            plumes = answers.transport.plumes
            total = model.values["transport.background"] + plumes.window.spread(plumes.final.sum(axis=0))
            last_heads = answers.flow.heads(answers.flow.step_on(model.solute.calendar.days))
            is_wet = model.saturated_thickness(last_heads) > 0
            concentrations = np.where(is_wet, np.maximum(total, 0), np.nan).astype(np.float32)
        return cls(
            mesh=model.mesh if model.has_plan else None,
            crs=model.crs.to_wkt() if model.crs else None,
            active=model.footprint,
            top=model.top.astype(np.float32),
            bottoms=model.bottoms.astype(np.float32),
            heads=np.where(model.saturated_thickness(heads) > 0, heads, np.nan),
            concentrations=concentrations,
        )

    def save(self, folder: Path) -> None:
        archive.save(folder / _FILE, self)

    @classmethod
    def load(cls, folder: Path) -> Self:
        return archive.load(folder / _FILE, [cls, Frame, *MESHES])

    def labelled(self, name: str, values: np.ndarray, unit: str) -> "DataArray":
        """Layers and cells count from zero, as in flopy."""
        from xarray import DataArray

        layer_count, cell_count = values.shape
        coordinates: dict = {"layer": np.arange(layer_count), "cell": np.arange(cell_count)}
        if self.mesh:
            coordinates |= {axis: ("cell", centres) for axis, centres in zip("xy", self.mesh.centres, strict=True)}
        return DataArray(values.copy(), coordinates, ("layer", "cell"), name, {"units": unit})

    def polygons(self, folder: Path) -> "GeoDataFrame":
        from geopandas import GeoDataFrame

        if self.mesh is None:
            raise refuse(folder, "is of a model that does not say where its cells lie", "Give its grid vertices.")
        shapes = self.mesh.frame.shape_to_map(self.mesh.local_polygons(np.arange(self.mesh.cell_count)))
        bottoms = {f"bottom_{layer}_m": levels for layer, levels in enumerate(self.bottoms)}
        columns = {"active": self.active, "top_m": self.top, **bottoms}
        return GeoDataFrame(columns, geometry=shapes, crs=self.crs).rename_axis("cell")
