"""How the answers were found."""

import numpy as np

from orchestrator.existing.native import ExistingModel
from orchestrator.model.model import Model
from orchestrator.report.atlas import Atlas
from orchestrator.report.checks import tested_lines
from orchestrator.report.document import Block, Bullets, Heading, Text
from orchestrator.report.grid import grid_blocks
from orchestrator.report.material import Material
from orchestrator.runtime.programs import TITLES
from orchestrator.wording import number

_SAME_SIZE = 1e-6  # m


def method_blocks(material: Material, atlas: Atlas) -> list[Block]:
    answers = material.answers
    model = answers.model
    flow = answers.flow
    when = f"over {len(flow.ends) - 1} time steps" if flow.transient else "in steady flow"
    origin = " The model is an existing one, and was run from its own files." * model.is_existing
    blocks: list[Block] = [Heading("Flow"), Text(f"{TITLES[flow.engine]} solved {_mesh_text(model)}, {when}.{origin}")]
    if model.design:
        blocks += grid_blocks(model, model.design, atlas)
    if answers.captures or model.hazards:
        blocks += [Heading("Zones and travel times"), Text(_tracking_text(material))]
    if answers.transport:
        from orchestrator.report.transport import transport_method

        blocks += [Heading("Transport"), Text(transport_method(answers, answers.transport.plumes))]
    return [*blocks, Heading("What was tested"), Bullets(tested_lines(material.checks))]


def _mesh_text(model: Model) -> str:
    mesh = model.mesh
    if not model.has_plan:
        return f"{number(model.solved_count)} cells of an unstructured grid"
    smallest = np.min(mesh.extents)
    largest = mesh.sizes.max()
    span = number(largest) if largest - smallest < _SAME_SIZE else f"{number(smallest)} to {number(largest)}"
    layer_count = len(model.native.layout.domain) if isinstance(model, ExistingModel) else model.layer_count
    turned = f", turned {mesh.frame.rotation:.3g}°" if mesh.frame.rotation else ""
    return f"{number(model.solved_count)} cells of {span} m: {mesh.describe(layer_count)}{turned}"


def _tracking_text(material: Material) -> str:
    uses_modpath = (
        "mp7" in material.findings.summary["provenance"]["engines"] and not material.answers.model.prefers_prt
    )
    tracker = TITLES["mp7"] if uses_modpath else "the particle tracker of MODFLOW 6 (PRT)"
    text = f"Particles were tracked with {tracker}, at the mean speed of the water."
    if material.answers.captures:
        text += (
            " Those followed back from each screen, weighted by their flow, give the sources and the ages. Those "
            "followed forward from the ground around it decide what lies inside each zone."
        )
    if material.answers.model.hazards:
        text += " Those followed forward from a hazard give its travel times."
    if material.answers.protection:
        text += (
            " A protection zone unites the computed zones of its wells, a circle of the least radius around each, and "
            "the zones further in. Its holes and bays are filled, its parts are joined, and it is simplified outward "
            "only, so that nothing computed is left outside."
        )
    return text
