"""Whether the cells and steps suit the transport scheme. These only warn."""

from orchestrator.checks.check import TINY, Check, Criterion
from orchestrator.checks.resolution import smaller_cells
from orchestrator.model.model import Model
from orchestrator.transport.numerics import CENTRAL_UP_TO
from orchestrator.transport.plumes import UNDERSHOOT, Plumes, undershoot

_BEFORE_ROUNDING = 0.95  # of a limit, so that advice in two digits still keeps it
_PECLET_LIMITS = {"central": CENTRAL_UP_TO, "tvd": 4.0, "upstream": 0.5}
_DIAGONAL = 1.5  # of a cell, in sides, with room for rounding
_THIRD_ORDER_PECLET = 10.0  # MT3D's TVD scheme is sharper than GWT's


def peclet_number(model: Model, plumes: Plumes) -> Check:
    criterion = Criterion("peclet_number", "plausibility", "Péclet number", "")
    numerics = plumes.numerics
    dispersivity = model.values["transport.dispersivity"]
    if not dispersivity:
        return criterion.not_applicable("the dispersivity is zero, so all spreading of fronts is numerical")
    limit = _THIRD_ORDER_PECLET if numerics.explicit else _PECLET_LIMITS[numerics.scheme]
    note = f"Cell length over dispersivity for the bulk of the plumes, against what the {numerics.scheme} scheme bears."
    # Flow that crosses cells aslant has a longer way through them than their side.
    longest_side = limit * dispersivity / _DIAGONAL
    advice = f"The shape of fronts is partly numerical: {smaller_cells(model, longest_side, everywhere=True)}."
    return criterion.at_most(numerics.cell_length / dispersivity, limit, note, advice)


def courant_number(model: Model, plumes: Plumes) -> Check:
    numerics = plumes.numerics
    cell_length = max(numerics.cell_length, TINY)
    time_step = min(numerics.step, plumes.periods.max())
    courant = numerics.bulk_speed * time_step / cell_length
    limit = max(1, model.values["transport.dispersivity"] / cell_length)
    longest_step = _BEFORE_ROUNDING * limit * cell_length / max(numerics.bulk_speed, TINY)
    rounded_step = float(f"{longest_step:.2g}")
    note = "The cells crossed in a step by the bulk of the plumes: at most one, or one dispersivity."
    advice = f"Fronts are blurred: set transport.time_step to {rounded_step:g} d or less."
    return Criterion("courant_number", "plausibility", "Courant number", "").at_most(courant, limit, note, advice)


def oscillation(plumes: Plumes) -> Check:
    note = "The share of the worst plume's mass that has the wrong sign, which only the numerics can give it."
    remedy = "use smaller cells or more layers, or raise transport.transverse_ratio and vertical_ratio"
    if plumes.numerics.scheme == "central":
        remedy = 'set transport.scheme to "tvd"'
    advice = f"The edges of the plumes are not to be trusted: {remedy}."
    criterion = Criterion("oscillation", "plausibility", "Numerical oscillation", "%")
    return criterion.at_most(100 * undershoot(plumes), 100 * UNDERSHOOT, note, advice)
