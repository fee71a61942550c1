"""What the site asks of a model, whether Esker built it or the user did."""

from dataclasses import replace
from typing import TypeVar

import shapely

from orchestrator.errors import refuse
from orchestrator.inputs.coordinates import explain_miss
from orchestrator.model.gauges import place_gauges
from orchestrator.model.model import Model
from orchestrator.model.observations import head_observations
from orchestrator.model.reading import Reader
from orchestrator.model.row_remarks import rows_in
from orchestrator.site.keys import suggestion
from orchestrator.site.questions import Hazard
from orchestrator.site.site import Site, boundaries_of, capture_of

AnyModel = TypeVar("AnyModel", bound=Model)

_BEYOND = 0.05  # of a hazard, that may lie outside the domain without a note


def with_questions(site: Site, model: AnyModel, reader: Reader) -> AnyModel:
    """The model with the site's hazards, observations and solute. Problems go to the reader."""
    for hazard in rows_in(model.domain, site.hazards, reader):
        with reader.problems.at(f"hazards.{hazard.name}.geometry"):
            _add_hazard(hazard, model, reader)
        _check_receptors(hazard, site, model, reader)
    _check_capture(site, model, reader)
    if capture_of(site) or site.hazards or site.transport:
        _note_assumed_porosities(site, reader)
    if site.regimes:
        reader.problems.found += site.regimes.problems(model.units)
    if site.observations.heads:
        with reader.problems.at("observations.heads"):
            model = replace(model, observations=head_observations(site.observations.heads, model, reader))
    has_faulty_streams = site.streams and model.routing is None
    if site.observations.flows and not has_faulty_streams:
        with reader.problems.at("observations.flows"):
            model = replace(model, gauges=place_gauges(site.observations.flows, model, reader.notes))
    if site.capture and site.capture.engine == "prt":
        model = replace(model, prefers_prt=True)
    if site.transport:
        from orchestrator.model.solute import build_solute

        with reader.problems.at():
            model = replace(model, transport=build_solute(site, model, reader))
    return model


def _add_hazard(hazard: Hazard, model: Model, reader: Reader) -> None:
    shape = reader.geometry(hazard.geometry)
    model.hazards[hazard.name] = shape
    if not shape.intersects(model.domain):
        raise refuse("", "lies outside the domain", explain_miss(shape.bounds, model.domain.bounds))
    outside = shape.difference(model.domain)
    if outside.area > _BEYOND * shape.area or (not shape.area and outside.length > _BEYOND * shape.length):
        reader.notes.append(f'The hazard "{hazard.name}" reaches beyond the domain. Its shares are of the part inside.')
    if hazard.depth:
        model.hazard_depths[hazard.name] = hazard.depth
        _check_depth(hazard, shape, model, reader)


def _check_receptors(hazard: Hazard, site: Site, model: Model, reader: Reader) -> None:
    known = [boundary.name for boundary in model.boundaries]
    known += [boundary.name for _, boundary in boundaries_of(site) if not getattr(boundary, "names", None)]
    for name in sorted(set(hazard.receptors or ()) - set(known)):
        key = f"hazards.{hazard.name}.receptors"
        reader.problems.add(key, f'no river or other boundary is named "{name}"', suggestion(name, known))


def _note_assumed_porosities(site: Site, reader: Reader) -> None:
    for unit in site.units:
        if "porosity" not in unit.model_fields_set:
            reader.notes.append(f"units.{unit.name} states no porosity, so travel times assume {unit.porosity:g}.")


def _check_capture(site: Site, model: Model, reader: Reader) -> None:
    names = {well.name for well in site.wells} | {well.name for well in model.wells}
    chosen = {f"protection.{zone.name}.wells": zone.wells for zone in site.protection}
    chosen["capture.wells"] = site.capture.wells if site.capture else None
    for key, wells in chosen.items():
        for name in (name for name in wells or () if name not in names):
            reader.problems.add(key, f'no well is named "{name}"', suggestion(name, names), ["wells*"])
    timeline = model.timeline
    if site.capture and site.capture.date and timeline.start:
        day = timeline.day(site.capture.date)
        if not 0 <= day <= timeline.edges[-1]:
            reader.problems.add("capture.date", "lies outside the simulated time", "Choose a day within it.")


def _check_depth(hazard: Hazard, shape: shapely.Geometry, model: Model, reader: Reader) -> None:
    assert hazard.depth
    corners = shapely.get_coordinates(shape.intersection(model.domain))
    cells = model.mesh.locate(*corners.T)
    deepest = (model.top - model.bottoms[-1])[cells].max()
    if min(hazard.depth) > deepest:
        message = f"lies below the base of the model, which is {deepest:.1f} m deep there"
        reader.problems.add(f"hazards.{hazard.name}.depth", message, "Give depths below the ground, in m.")
