"""What the site asks of a model, whether Esker built it or the user did."""

from dataclasses import replace
from typing import TypeVar

import shapely

from orchestrator.errors import refuse
from orchestrator.inputs.coordinates import explain_miss
from orchestrator.model.model import Model
from orchestrator.model.points import head_observations
from orchestrator.model.reading import Reader
from orchestrator.site.keys import suggestion
from orchestrator.site.questions import Hazard
from orchestrator.site.site import Site, boundaries_of

AnyModel = TypeVar("AnyModel", bound=Model)


def with_questions(site: Site, model: AnyModel, reader: Reader) -> AnyModel:
    """The model with the site's hazards, observations and solute. Problems go to the reader."""
    for hazard in site.hazards:
        with reader.problems.at(f"hazards.{hazard.name}.geometry"):
            model.hazards[hazard.name] = shape = reader.geometry(hazard.geometry)
            if not shape.intersects(model.domain):
                raise refuse("", "lies outside the domain", explain_miss(shape.bounds, model.domain.bounds))
            if hazard.depth:
                model.hazard_depths[hazard.name] = hazard.depth
                _check_depth(hazard, shape, model, reader)
        known = [each.name for each in model.boundaries] + [each.name for _, each in boundaries_of(site)]
        for name in set(hazard.receptors or ()) - set(known):
            key = f"hazards.{hazard.name}.receptors"
            reader.problems.add(key, f'no river or other boundary is named "{name}"', suggestion(name, known))
    _check_capture(site, model, reader)
    for unit in site.units if site.capture or site.hazards or site.transport else ():
        if "porosity" not in unit.model_fields_set:
            reader.notes.append(f"units.{unit.name} states no porosity, so travel times assume {unit.porosity:g}.")
    if site.regimes:
        reader.problems.found += site.regimes.problems(model.units)
    if site.observations.heads:
        with reader.problems.at("observations.heads"):
            model = replace(model, observations=head_observations(site.observations.heads, model, reader))
    if site.transport:
        from orchestrator.model.solute import build_solute

        with reader.problems.at():
            model = replace(model, transport=build_solute(site, model, reader))
    return model


def _check_capture(site: Site, model: Model, reader: Reader) -> None:
    if site.capture is None:
        return
    names = {well.name for well in site.wells} | {well.name for well in model.wells}
    for name in site.capture.wells or ():
        if name not in names:
            reader.problems.add("capture.wells", f'no well is named "{name}"', suggestion(name, names), ["wells*"])
    timeline = model.timeline
    if site.capture.date and timeline.start and not 0 <= timeline.day(site.capture.date) <= timeline.edges[-1]:
        reader.problems.add("capture.date", "lies outside the simulated time", "Choose a day within it.")


def _check_depth(hazard: Hazard, shape: shapely.Geometry, model: Model, reader: Reader) -> None:
    assert hazard.depth
    corners = shapely.get_coordinates(shape.intersection(model.domain))
    cells = model.mesh.locate(*corners.T)
    deepest = (model.top - model.bottoms[-1])[cells].max()
    if min(hazard.depth) > deepest:
        message = f"lies below the base of the model, which is {deepest:.1f} m deep there"
        reader.problems.add(f"hazards.{hazard.name}.depth", message, "Give depths below the ground, in m.")
