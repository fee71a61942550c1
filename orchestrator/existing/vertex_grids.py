"""A model on DISV or DISU as it was read, put on a mesh of Esker's with layers."""

from dataclasses import replace

import numpy as np

from orchestrator.existing.numbering import Numbering
from orchestrator.existing.source import Cells, Source, Stress
from orchestrator.mesh.polygons import PolygonMesh
from orchestrator.mesh.recognition import as_quadtree
from orchestrator.model.packages.wells import WELLS


def on_polygons(source: Source, mesh: PolygonMesh) -> Source:
    """For DISV."""
    found = as_quadtree(mesh)
    if found is None:
        return replace(source, vertex_grid=mesh)
    tree, order = found
    numbering = Numbering.reordered(order, len(source.bottoms))
    return replace(renumbered(source, numbering), vertex_grid=tree, top=source.top[:, order])


def renumbered(source: Source, numbering: Numbering) -> Source:
    """All but its top and its mesh."""

    def spread(values: np.ndarray) -> np.ndarray:
        return numbering.spread(values)[:, None]

    return replace(
        source,
        numbering=numbering,
        bottoms=spread(source.bottoms),
        domain=spread(source.domain),
        convertible=spread(source.convertible),
        start_heads=spread(source.start_heads),
        properties={name: spread(values) for name, values in source.properties.items()},
        stresses=[_renumbered_stress(stress, numbering) for stress in source.stresses],
    )


def _renumbered_stress(stress: Stress, numbering: Numbering) -> Stress:
    """Only a well's value is an amount. The others are levels, or rates for each square metre."""
    moved = {}
    for cells in stress.distinct_periods:
        if stress.kind == WELLS:
            moved[cells] = replace(cells, nodes=numbering.homes[cells.nodes])
        else:
            index, places = numbering.covered_by(cells.nodes)
            moved[cells] = Cells(places, cells.values[index], None if cells.names is None else cells.names[index])
    return replace(stress, periods=[moved[cells] for cells in stress.periods])
