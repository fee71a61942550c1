"""The site's values with bounds, as parameters."""

from collections.abc import Sequence
from dataclasses import replace

from orchestrator.calibration.shared_classes import absent_classes, shared_classes
from orchestrator.calibration.space import Parameter, Space, Tie
from orchestrator.errors import Problems, refuse
from orchestrator.inputs.quantities import convert, split_quantity
from orchestrator.model.model import Model
from orchestrator.model.pilot_points import pilot_fields
from orchestrator.site.each import RowValue
from orchestrator.site.keys import suggestion, walk
from orchestrator.site.site import Site, bounded_values
from orchestrator.site.values import DataFile, Quantity

_ADJUSTABLE = (
    "Remove its bounds, and try other values as scenarios. Conductivity, anisotropy, recharge, "
    "conductance, storage, porosity, dispersivity and a boundary's level can be adjusted. To move the levels "
    "of a map, a series or a column, give bounds to the boundary's variation."
)
_NO_ROOM = 1e-9  # of a value: bounds this close differ by round-off alone


def parameter_space(site: Site, model: Model) -> Space:
    problems = Problems()
    absent = absent_classes(site, model)
    shared = _shared_by_rows(site, absent) | shared_classes(site, absent)
    stated = bounded_values(site)
    leaders = _leaders(stated, shared, absent)
    bounded = {key: value for key, value in stated.items() if key not in absent}
    observable = set(model.values) if site.observations.concentrations else flow_keys(model)
    levels = model.level_keys
    parameters = {}
    for key, value in bounded.items():
        with problems.at(key):
            if key not in model.values:
                raise refuse("", "cannot be adjusted", _ADJUSTABLE)
            parameters[key] = _parameter(key, value, idle=key not in observable, is_level=key in levels)
    free = _free_parameters(parameters, bounded, leaders, absent, problems)
    fields = []
    with problems.at():
        fields = pilot_fields(site, model)
    problems.raise_if_any()
    unit_factors = {key: value.scale for key, value in bounded.items()}
    return Space(free, fields, unit_factors)


def template_classes(site: Site) -> dict[str, str]:
    """For each class with bounds that the rows of a template have alike, its key in the template."""
    uses: dict[str, dict[str, object]] = {}
    for key, source in walk(site):
        if isinstance(source, DataFile) and isinstance(source.factor, RowValue):
            map_key = source.factor.shared_key.removesuffix(".factor").removesuffix(".factor")  # a column has its own
            for code, value in source.class_values.items():
                if value.bounds:
                    uses.setdefault(f"{map_key}.classes.{code}", {})[f"{key}.classes.{code}"] = value.written
    alike = {shared: rows for shared, rows in uses.items() if len(set(map(repr, rows.values()))) == 1}
    return {key: shared for shared, rows in alike.items() for key in rows}


def _shared_by_rows(site: Site, absent: set[str]) -> dict[str, str]:
    """For each of those classes, its key in the first row that holds it."""
    in_templates = template_classes(site)
    firsts: dict[str, str] = {}
    for key in sorted(in_templates, key=lambda key: key in absent):
        firsts.setdefault(in_templates[key], key)
    return {key: firsts[shared] for key, shared in in_templates.items()}


def _parameter(key: str, value: Quantity, idle: bool, is_level: bool) -> Parameter:
    assert value.bounds and value.low is not None and value.high is not None
    start = value / value.scale
    low = value.low / value.scale
    high = value.high / value.scale
    log = low > 0 and not is_level if value.bounds.log is None else value.bounds.log
    if log and low <= 0:
        raise refuse(f"{key}.log", "needs a min above zero", "Raise min, or remove log.")
    parameter = Parameter(key, start, low, high, log, value.unit or "m" * is_level, idle=idle, is_level=is_level)
    if not value.bounds.prior:
        return parameter
    return replace(parameter, prior=_prior_range(parameter, value.bounds.prior))


def _prior_range(parameter: Parameter, written: Sequence[float | str]) -> tuple[float, float]:
    place = f"{parameter.key}.prior"
    try:
        lower, upper = (_in_unit_of(parameter, end) for end in written)
    except ValueError as error:
        raise refuse(place, str(error), "Write both ends as the value is written.") from None
    overlaps_bounds = lower < parameter.high and upper > parameter.low
    suits_transform = lower > 0 or not parameter.log
    if not (lower < upper and overlaps_bounds and suits_transform):
        remedy = "Give the lower end first, keep it above zero if log is on, and let the range overlap the bounds."
        raise refuse(place, "is not a range that the value can lie in", remedy)
    return lower, upper


def _in_unit_of(parameter: Parameter, written: float | str) -> float:
    if parameter.unit:
        return convert(written, parameter.unit)
    _, unit = split_quantity(written)
    return convert(written, "m" if unit else "")  # a bare value is a length or a pure number


def _leaders(bounded: dict[str, Quantity], shared: dict[str, str], absent: set[str]) -> dict[str, str]:
    """The value that each tied one follows. The uses of a shared class follow its first, or what one is tied to."""
    stated = {key: value.bounds.tied_to for key, value in bounded.items() if value.bounds and value.bounds.tied_to}
    ties = {shared.get(key, key): shared.get(leader, leader) for key, leader in stated.items()}
    ties = {key: leader for key, leader in ties.items() if key != leader or stated.get(key) == key}
    leaders = ties | {key: ties.get(first, first) for key, first in shared.items() if key != first}
    return {key: leader for key, leader in leaders.items() if key not in absent}


def _free_parameters(
    parameters: dict[str, Parameter],
    bounded: dict[str, Quantity],
    leaders: dict[str, str],
    absent: set[str],
    problems: Problems,
) -> list[Parameter]:
    """Those that are tied to no other, each with its followers."""
    free = {key: parameter for key, parameter in parameters.items() if key not in leaders}
    for key, leader in leaders.items():
        with problems.at(f"{key}.tied_to"):
            if leader in absent:
                raise refuse("", f"{leader} does not occur in the domain", "Tie it to a class that does.")
            if leader not in bounded:
                raise refuse("", f'"{leader}" is not a value with bounds', suggestion(leader, bounded.keys() - {key}))
            if leader in leaders:
                raise refuse("", f"{leader} is itself tied", "Tie each to a value that is free.")
            if key in parameters and leader in free:
                tie = _tie(free[leader], parameters[key], bounded[leader].scale / bounded[key].scale)
                free[leader] = _with_follower(free[leader], parameters[key], tie)
    return list(free.values())


def _tie(leader: Parameter, follower: Parameter, unit_ratio: float) -> Tie:
    """Levels keep their difference, since their ratio depends on the datum."""
    if leader.is_level != follower.is_level:
        raise refuse("", "a level and another kind of value cannot move together", "Tie a level to a level.")
    if leader.is_level:
        return Tie(unit_ratio, follower.start - unit_ratio * leader.start)
    if leader.start == 0 or follower.start == 0:
        raise refuse("", "a value of zero has no ratio to keep", "Start both from other values.")
    return Tie(follower.start / leader.start)


def _with_follower(leader: Parameter, follower: Parameter, tie: Tie) -> Parameter:
    """The leader, with bounds that keep the follower within its own."""
    if follower.prior and follower.prior != leader.prior:
        raise refuse("", "a tied value cannot have a prior", f"Put the prior on {leader.key}.")
    allowed_low, allowed_high = sorted((end - tie.offset) / tie.ratio for end in (follower.low, follower.high))
    low = max(leader.low, allowed_low)
    high = min(leader.high, allowed_high)
    if high - low <= _NO_ROOM * abs(leader.start):
        raise refuse("", "the bounds of the two leave them no room to move together", "Widen the bounds.")
    return replace(
        leader,
        low=min(low, leader.start),
        high=max(high, leader.start),
        followers=leader.followers | {follower.key: tie},
        idle=leader.idle and follower.idle,
    )


def flow_keys(model: Model) -> set[str]:
    """The values that heads and flows can depend on."""
    if model.is_existing:
        return {key for key in model.values if "porosity" not in key and not key.startswith("transport.")}
    properties = ["k", "anisotropy"]
    if model.timeline.transient:
        properties += ["specific_yield", "specific_storage"]
    patches = list(model.recharge_patches)
    patches += [boundary.conductance for boundary in model.boundaries if boundary.conductance]
    for name in properties:
        for unit_patches in model.properties[name]:
            patches += unit_patches
    return {key for patch in patches for key in patch.all_keys} | model.level_keys
