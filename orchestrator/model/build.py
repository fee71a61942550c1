"""From a site to a model. Every problem that can be found without an engine is raised at once."""

from dataclasses import replace

import numpy as np
import pyproj
import shapely
from scipy import ndimage

from orchestrator.errors import refuse
from orchestrator.inputs.coordinates import looks_like_degrees
from orchestrator.model import boundaries
from orchestrator.model.grid import Grid
from orchestrator.model.gridding import design_grid
from orchestrator.model.layers import build_layers
from orchestrator.model.model import Model
from orchestrator.model.overlay import centres_inside
from orchestrator.model.points import place_well, well_position
from orchestrator.model.properties import recharge_patches, unit_properties
from orchestrator.model.questions import with_questions
from orchestrator.model.reading import Reader
from orchestrator.model.timeline import plan_timeline
from orchestrator.site.site import Site, boundaries_of, inconsistencies


def build_model(site: Site) -> Model:
    reader = Reader(pyproj.CRS.from_user_input(site.crs) if site.crs else None)
    reader.problems.found += inconsistencies(site)
    model = None
    with reader.problems.at():
        reader.timeline = plan_timeline(site.time)
        model = _build(site, reader)
    reader.problems.raise_if_any()
    assert model
    return replace(model, repairs=list(dict.fromkeys(reader.notes)))


def _build(site: Site, reader: Reader) -> Model | None:
    problems, domain = reader.problems, None
    with problems.at("domain.boundary"):
        domain = _domain(site, reader)
    if domain is None:
        return None
    positions, shapes = {}, []
    for well in site.wells:
        with problems.at(f"wells.{well.name}"):
            positions[well.name] = well_position(well, domain, reader)
    for kind, described in boundaries_of(site):
        with problems.at(f"{kind}.{described.name}.geometry"):
            shapes.append((kind, described, reader.geometry(described.geometry, (1, 2))))
    if not site.grid or not site.units:
        return None

    fixed_lines = [shape for kind, _, shape in shapes if kind == "fixed_heads" and shapely.get_dimensions(shape) == 1]
    layer_count = sum(unit.layers for unit in site.units)
    grid = design_grid(site.grid, domain, list(positions.values()), fixed_lines, layer_count)
    active = centres_inside(grid, domain)
    if not active.any():
        raise refuse("grid.cell_size", "is too large for any cell to lie in the domain", "Use smaller cells.")
    well_cells = {name: grid.cell_at(*grid.to_local(*position)) for name, position in positions.items()}
    for cell in well_cells.values():
        active[cell] = True
    traces = []
    for kind, described, shape in shapes:
        with problems.at(f"{kind}.{described.name}.geometry"):
            traces.append(boundaries.trace(kind, described, shape, grid, domain, active))
    for trace in traces:
        active.flat[trace.pieces.cells] = True
    if traces:
        active = _with_outlet(grid, active, traces, well_cells, reader)

    layers = build_layers(site, grid, active, domain, site.grid.min_thickness, reader)
    problems_before = len(problems.found)
    properties = unit_properties(site.units, grid, active, reader)
    if len(problems.found) > problems_before:  # stand-ins, so that the screens and boundaries can be checked
        properties = unit_properties([unit.model_copy(update=_PLAIN) for unit in site.units], grid, active, reader)
    recharge = recharge_patches(site.recharge, grid, active, reader)
    if layers is None:
        return None
    model = Model(
        grid=grid,
        crs=reader.crs,
        domain=domain,
        timeline=reader.timeline,
        top=layers.top,
        bottoms=layers.bottoms,
        active=np.repeat(active[None], layer_count, axis=0),
        confined=np.array([unit.confined for unit in site.units])[layers.units],
        units=tuple(unit.name for unit in site.units),
        layer_units=layers.units,
        make_up=layers.make_up,
        properties=properties,
        values=reader.values,
        recharge_patches=recharge,
        ground=layers.ground,
    )
    for trace in traces:
        with problems.at(trace.key):
            model.boundaries.append(placed := boundaries.place(trace, model, reader))
            if trace.kind == "fixed_heads" and not getattr(trace.described, "units", None):
                for patch in recharge:  # rain on open water is no recharge, even if a dry layer lies above it
                    patch.pattern.flat[placed.nodes % active.size] = 0
    for well in (well for well in site.wells if well.name in positions):
        with problems.at():
            model.wells.append(place_well(well, *positions[well.name], model, reader))
            if site.time and site.time.steady_start == "unpumped":
                model.wells[-1].rates[0] = 0
    return with_questions(site, model, reader)


_PLAIN: dict[str, object] = {
    "k": 1.0,
    "anisotropy": 1.0,
    "porosity": 0.25,
    "specific_yield": None,
    "specific_storage": 1e-5,
    "zones": [],
}


def _domain(site: Site, reader: Reader) -> shapely.Geometry | None:
    if site.domain is None:
        return None
    domain = reader.geometry(site.domain.boundary, (2,))
    if looks_like_degrees(domain.bounds):
        raise refuse("", "looks like degrees", "Give coordinates in metres, in a projected system.")
    return domain


def _with_outlet(
    grid: Grid, active: np.ndarray, traces: list[boundaries.Trace], well_cells: dict, reader: Reader
) -> np.ndarray:
    """The active cells less the parts that no boundary reaches, whose heads would have no bound."""
    parts, _ = ndimage.label(active)
    drained = np.isin(parts, parts.flat[np.concatenate([trace.pieces.cells for trace in traces])]) & active
    for name, cell in well_cells.items():
        if not drained[cell]:
            remedy = "Add a boundary there, or use cells small enough to connect it."
            reader.problems.add(f"wells.{name}", "stands in a part of the domain that has no outlet", remedy)
            drained[cell] = True
    if (cut_off := active & ~drained).any():
        area = grid.areas[cut_off].sum()
        reader.notes.append(
            f"{cut_off.sum():,} cells ({area:,.0f} m²) have no connection to an outlet, and were left out."
        )
    return drained
