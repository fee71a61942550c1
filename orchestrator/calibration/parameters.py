"""The site's values with bounds, as parameters."""

from dataclasses import replace

from orchestrator.calibration.space import Parameter, Space
from orchestrator.errors import Problems, refuse
from orchestrator.inputs.quantities import convert, split_quantity
from orchestrator.model.model import Model
from orchestrator.model.pilot_points import pilot_fields
from orchestrator.site.keys import suggestion, walk
from orchestrator.site.site import Site
from orchestrator.site.values import Quantity


def bounded_values(site: Site) -> dict[str, Quantity]:
    return {key: value for key, value in walk(site) if isinstance(value, Quantity) and value.bounds}


def parameter_space(site: Site, model: Model) -> Space:
    problems, bounded, parameters, fields = Problems(), bounded_values(site), {}, []
    felt = set(model.values) if site.observations.concentrations else flow_keys(model)
    for key, value in bounded.items():
        with problems.at(key):
            if key not in model.values:
                remedy = (
                    "Remove its bounds, and try other values as scenarios. Conductivity, anisotropy, recharge, "
                    "conductance, storage, porosity and dispersivity can be adjusted."
                )
                raise refuse("", "cannot be adjusted", remedy)
            parameters[key] = replace(_parameter(key, value), idle=key not in felt)
    ties = {key: value.bounds.tied_to for key, value in bounded.items() if value.bounds and value.bounds.tied_to}
    for key, leader in ties.items():
        with problems.at(f"{key}.tied_to"):
            if leader not in bounded:
                raise refuse("", f'"{leader}" is not a value with bounds', suggestion(leader, bounded.keys() - {key}))
            if leader in ties:
                raise refuse("", f"{leader} is itself tied", "Tie each to a value that is free.")
            if key in parameters and leader in parameters:
                parameters[leader] = _leading(parameters[leader], parameters[key])
    with problems.at():
        fields = pilot_fields(site, model)
    problems.raise_if_any()
    free = [each for key, each in parameters.items() if key not in ties]
    return Space(free, fields, {key: value.scale for key, value in bounded.items()})


def _parameter(key: str, value: Quantity) -> Parameter:
    assert value.bounds and value.low is not None and value.high is not None
    start, low, high = (number / value.scale for number in (value, value.low, value.high))
    log = low > 0 if value.bounds.log is None else value.bounds.log
    if log and low <= 0:
        raise refuse(f"{key}.log", "needs a min above zero", "Raise min, or remove log.")
    prior = None
    if value.bounds.prior:
        try:
            first, last = (convert(end, value.unit or "m" * bool(split_quantity(end)[1])) for end in value.bounds.prior)
        except ValueError as error:
            raise refuse(f"{key}.prior", str(error), "Write both ends as the value is written.") from None
        if not (first < last and first < high and last > low and (first > 0 or not log)):
            remedy = "Give the lower end first, keep it above zero if log is on, and let the range overlap the bounds."
            raise refuse(f"{key}.prior", "is not a range that the value can lie in", remedy)
        prior = first, last
    return Parameter(key, start, low, high, log, value.unit, prior)


def _leading(leader: Parameter, follower: Parameter) -> Parameter:
    """The leader, with bounds that keep the follower within its own."""
    if follower.prior:
        raise refuse("", "a tied value cannot have a prior", f"Put the prior on {leader.key}.")
    if leader.start == 0 or follower.start == 0:
        raise refuse("", "a value of zero has no ratio to keep", "Start both from other values.")
    ratio = follower.start / leader.start
    ends = sorted([follower.low / ratio, follower.high / ratio])
    low, high = max(leader.low, ends[0]), min(leader.high, ends[1])
    if high - low <= 1e-9 * abs(leader.start):
        raise refuse("", "the bounds of the two leave them no room to move together", "Widen the bounds.")
    followers = leader.followers | {follower.key: ratio}
    low, high = min(low, leader.start), max(high, leader.start)
    return replace(leader, low=low, high=high, followers=followers, idle=leader.idle and follower.idle)


def flow_keys(model: Model) -> set[str]:
    """The values that heads and flows can depend on."""
    if model.is_existing:
        return {key for key in model.values if "porosity" not in key and not key.startswith("transport.")}
    names = ["k", "anisotropy", *(["specific_yield", "specific_storage"] if model.timeline.transient else [])]
    patches = [patch for name in names for unit in model.properties[name] for patch in unit]
    patches += [*model.recharge_patches, *(each.conductance for each in model.boundaries if each.conductance)]
    return {key for patch in patches for key in patch.keys}
