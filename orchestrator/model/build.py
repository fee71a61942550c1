"""From a site to a model. Every problem that can be found without an engine is raised at once."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

import numpy as np
import shapely

from orchestrator.errors import refuse
from orchestrator.inputs.coordinates import looks_like_degrees, require_true_scale
from orchestrator.mesh.mesh import Mesh
from orchestrator.mesh.overlay import Pieces, centres_inside
from orchestrator.model import boundaries
from orchestrator.model.boundaries import Outline
from orchestrator.model.cell_means import nearest_on
from orchestrator.model.datums import check_datums
from orchestrator.model.design import Foresight
from orchestrator.model.layers import GroundCache, build_layers
from orchestrator.model.meshing import Positions, mesh_for
from orchestrator.model.model import Model, Patch
from orchestrator.model.packages.streams import STREAMS
from orchestrator.model.properties import recharge_patches, unit_properties
from orchestrator.model.questions import with_questions
from orchestrator.model.reading import Reader
from orchestrator.model.seepage import with_seepage
from orchestrator.model.stream_courses import Courses, stream_courses
from orchestrator.model.stream_lines import read_stream_lines
from orchestrator.model.streams import stream_outlines, with_streams
from orchestrator.model.timeline import plan_timeline
from orchestrator.model.wells import cells_at, place_wells, spare_wells, well_position
from orchestrator.site.site import Site, boundaries_of
from orchestrator.site.values import DataFile

# For units with faulty properties, so that the screens and boundaries can still be checked.
_STAND_IN_PROPERTIES: dict[str, object] = {
    "k": 1.0,
    "anisotropy": 1.0,
    "porosity": 0.25,
    "specific_yield": None,
    "specific_storage": 1e-5,
    "zones": [],
}


def build_model(site: Site, grounds: GroundCache | None = None, foresight: Foresight | None = None) -> Model:
    """Sites that share `grounds` krige the same boreholes only once. A designed grid also heeds `foresight`."""
    reader = Reader.for_site(site)
    check_datums(site, reader)
    model = None
    with reader.problems.at():
        reader.timeline = plan_timeline(site.time)
        model = _build(site, reader, grounds or GroundCache(), foresight or Foresight())
    reader.problems.raise_if_any()
    assert model
    return replace(model, repairs=list(dict.fromkeys(reader.notes)))


def _build(site: Site, reader: Reader, grounds: GroundCache, foresight: Foresight) -> Model | None:
    """None if a problem leaves nothing more to check."""
    domain = _domain(site, reader)
    if domain is None:
        return None
    positions = _well_positions(site, domain, reader)
    outlines = _outlines(site, domain, positions, reader)
    if not site.domain or not site.units:
        return None
    courses = _courses(site, domain, outlines, reader)
    outlines += stream_outlines(courses) if courses else []

    mesh, design = mesh_for(site, domain, positions, outlines, foresight, reader)
    active, traces = _active_cells(mesh, domain, positions, outlines, site.domain.seepage, reader)
    mesh = _with_heads_on_lines(mesh, traces, foresight.stiff_lines)
    layers = build_layers(site, mesh, active, domain, reader, grounds, design.cuts if design else {})
    properties = _properties(site, mesh, active, reader)
    recharge = recharge_patches(site.recharge, mesh, active, reader)
    if layers is None:
        return None

    model = Model(
        mesh=mesh,
        crs=reader.crs,
        domain=domain,
        timeline=reader.timeline,
        top=layers.top,
        bottoms=layers.bottoms,
        active=np.tile(active, (len(layers.units), 1)),
        confined=np.array([unit.confined for unit in site.units])[layers.units],
        units=tuple(unit.name for unit in site.units),
        layer_units=layers.units,
        unit_fractions=layers.unit_fractions,
        properties=properties,
        values=reader.values,
        recharge_patches=recharge,
        ground=layers.ground,
        design=design,
    )
    _add_boundaries(model, [each for each in traces if each[0].kind != STREAMS], site.domain.surface, reader)
    if courses:
        with reader.problems.at():
            model = with_streams(model, courses, site, reader)
    if site.domain.seepage:
        model = with_seepage(model)
    _add_wells(model, site, positions, reader)
    return with_questions(site, model, reader)


def _domain(site: Site, reader: Reader) -> shapely.Geometry | None:
    if site.domain is not None:
        with reader.problems.at("domain.boundary"):
            domain = reader.geometry(site.domain.boundary, (2,))
            if looks_like_degrees(domain.bounds):
                raise refuse("", "looks like degrees", "Give coordinates in metres, in a projected system.")
            require_true_scale(reader.crs, domain.bounds, reader.notes)
            return domain
    return None


def _well_positions(site: Site, domain: shapely.Geometry, reader: Reader) -> Positions:
    positions = {}
    reader.spare_wells = spare_wells(site)
    for well in site.wells:
        with reader.problems.at(f"wells.{well.name}"):
            positions[well.name] = well_position(well, domain, reader)
    return positions


def _outlines(site: Site, domain: shapely.Geometry, positions: Positions, reader: Reader) -> list[Outline]:
    """The constant heads first, since the others give way to them."""
    outlines = []
    for kind, described in boundaries_of(site):
        if kind == STREAMS:  # which are read as one network
            continue
        with reader.problems.at(f"{kind}.{described.name}.geometry"):
            outlines.append(boundaries.outline_of(kind, described, domain, positions.values(), reader))
    return sorted(outlines, key=lambda outline: not outline.package.holds_head)


def _courses(site: Site, domain: shapely.Geometry, outlines: list[Outline], reader: Reader) -> Courses | None:
    assert site.domain
    if items := read_stream_lines(site.streams, domain, reader):
        with reader.problems.at("streams"):
            return stream_courses(items, domain, [each.geometry for each in outlines], site.domain.surface, reader)
    return None


def _active_cells(
    mesh: Mesh, domain: shapely.Geometry, positions: Positions, outlines: list[Outline], seeps: bool, reader: Reader
) -> tuple[np.ndarray, list[tuple[Outline, Pieces]]]:
    """The cells in plan that take part, and those of each boundary."""
    active = centres_inside(mesh, domain)
    if not active.any():
        raise refuse("grid.cell_size", "is too large for any cell to lie in the domain", "Use smaller cells.")
    well_cells = cells_at(positions, mesh)
    active[list(well_cells.values())] = True
    traces = []
    for outline in outlines:
        with reader.problems.at(f"{outline.key}.geometry"), boundaries.left_out_if_stray(outline, reader):
            traces.append((outline, boundaries.trace(outline, mesh, domain, active)))
    if not traces:
        return active, traces
    outlets = np.concatenate([plan.cells for _, plan in traces])
    active[outlets] = True
    return active if seeps else _with_outlet(mesh, active, outlets, well_cells, reader), traces


def _with_heads_on_lines(mesh: Mesh, traces: Iterable[tuple[Outline, Pieces]], stiff_lines: Collection[str]) -> Mesh:
    """What sets the head then acts from where it is, and not from the centres of the cells that it passes."""
    for outline, plan in sorted(traces, key=lambda trace: trace[0].package.holds_head):
        if outline.package.holds_head or outline.key in stiff_lines:
            mesh = mesh.with_heads_at(plan.cells, *nearest_on(outline.geometry, mesh, plan.cells))
    return mesh


def _with_outlet(
    mesh: Mesh, active: np.ndarray, outlets: np.ndarray, well_cells: Mapping[str, int], reader: Reader
) -> np.ndarray:
    """The active cells less the parts that no boundary reaches, whose heads would have no bound."""
    parts = mesh.parts(active)
    drained = np.isin(parts, parts[outlets]) & active
    for name, cell in well_cells.items():
        if not drained[cell] and name not in reader.spare_wells:
            remedy = "Add a boundary there, or use cells small enough to connect it."
            reader.problems.add(f"wells.{name}", "stands in a part of the domain that has no outlet", remedy)
            drained[cell] = True
    cut_off = active & ~drained
    if cut_off.any():
        area = mesh.areas[cut_off].sum()
        reader.notes.append(
            f"{cut_off.sum():,} cells ({area:,.0f} m²) have no connection to an outlet, and were left out."
        )
    return drained


def _properties(site: Site, mesh: Mesh, active: np.ndarray, reader: Reader) -> dict[str, list[list[Patch]]]:
    problems_before = len(reader.problems.found)
    properties = unit_properties(site.units, mesh, active, reader)
    if len(reader.problems.found) == problems_before:
        return properties
    stand_ins = [unit.model_copy(update=_STAND_IN_PROPERTIES) for unit in site.units]
    return unit_properties(stand_ins, mesh, active, reader)


def _add_boundaries(
    model: Model, traces: Iterable[tuple[Outline, Pieces]], surface: float | DataFile, reader: Reader
) -> None:
    for outline, plan in traces:
        with reader.problems.at(outline.key), boundaries.left_out_if_stray(outline, reader):
            boundary = boundaries.place(outline, plan, model, surface, reader)
            model.boundaries.append(boundary)
            if outline.package.holds_head and not getattr(outline.described, "units", None):
                # Rain on open water is no recharge, even if a dry layer lies above it.
                for patch in model.recharge_patches:
                    patch.pattern[model.cells_of(boundary.nodes)] = 0
    if not model.level_keys:  # a seat holds part of the site, whose libraries would slow a forward run
        model.boundaries[:] = [replace(boundary, seat=None) for boundary in model.boundaries]


def _add_wells(model: Model, site: Site, positions: Positions, reader: Reader) -> None:
    for well in place_wells(site, positions, model, reader):
        if site.time and site.time.steady_start == "unpumped":
            well.rates[0] = 0
        model.wells.append(well)
