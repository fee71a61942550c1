"""What the checks that warn or fail mean for the reader."""

from collections.abc import Iterator, Sequence

from orchestrator.checks.check import Check
from orchestrator.report.advice import for_the_reader
from orchestrator.report.concern import Concern
from orchestrator.wording import counted, percent, some_of

_SUBJECT = "Checks"
_COARSE_ZONES = "The zones{of} are drawn only roughly on the model's cells."
_COARSE_SOURCES = "The cells are too coarse to tell well how much surface water comes{to}, if any, and how soon."
_COARSE_LAYERS = "The layers are too thick for the flow under a river bed{at}."
_COARSE_HEADS = "The computed drawdown{at} differs from the exact solution."
_COARSE_PLUMES = "The concentrations{at} depend on the size of the cells and the time steps."
# By the check's id. A check that is not here speaks for itself. Checks of one meaning are told once.
_MEANINGS = {
    **dict.fromkeys(("twin_zone_area", "twin_zone_overlap", "cells_fit_zones", "own_cell"), _COARSE_ZONES),
    **dict.fromkeys(("zone_size", "zone_reach"), _COARSE_ZONES),
    **dict.fromkeys(("twin_boundary_share", "twin_fastest_time", "distance_kept"), _COARSE_SOURCES),
    **dict.fromkeys(("layers_fit_bed", "layers_fit_infiltration"), _COARSE_LAYERS),
    **dict.fromkeys(("twin_drawdown", "drawdown", "drawdown_over_time"), _COARSE_HEADS),
    **dict.fromkeys(("twin_breakthrough_time", "twin_concentration", "breakthrough_time"), _COARSE_PLUMES),
    **dict.fromkeys(("peclet_number", "courant_number", "oscillation", "cells_fit_plumes"), _COARSE_PLUMES),
    "layers_fit_screen": "The layers are too thick for the screen{of}, so the travel-time zones may be far too small.",
    "zone_clear_of_edges": (
        "The zone of contribution{of} reaches the edge of the model. It is cut off there, unless that edge is a real "
        "divide or shore."
    ),
}
# These take the place of the first sentence of a check's note, which says only what was measured.
_LEADS = {
    "well_rates": "Some wells do not get their rates in the model.",
    "screens_wet": "Some wells are dry in the model.",
    "heads_below_ground": "The computed water table lies above the ground.",
    "containment": "Some flow paths{to} lie outside the computed zone.",
    "rivers_run_downhill": "The level of a river rises where the terrain falls.",
    "rivers_have_the_water": "A river gives the aquifer more water than it can carry.",
}
# A warning of one of these can change the answers much.
_SERIOUS = {
    "well_rates", "water_in_bore", "screens_wet", "heads_below_ground", "possible_k", "measured_heads_in_ground",
    "rivers_run_downhill", "rivers_have_the_water", "streams_not_overdrawn", "particles_accounted", "water_balance",
    "mass_balance", "engine_version", "checks_made", "answers_hold", "layers_fit_screen",
}  # fmt: skip
_FAR_OFF = 3  # tolerances, at which a comparison would have failed if coarse cells did not explain it


def check_concerns(checks: Sequence[Check]) -> Iterator[Concern]:
    alike: dict[tuple[str, object], list[Check]] = {}
    for check in checks:
        if check.verdict in ("warn", "fail"):
            meaning = _MEANINGS.get(check.id) if check.verdict == "warn" else None
            alike.setdefault((check.verdict, meaning or check.id), []).append(check)
    for own in alike.values():
        yield _concern(sorted(own, key=_miss, reverse=True))
    if passed := sum(check.verdict == "pass" for check in checks):
        applied = sum(check.verdict != "not_applicable" for check in checks)
        yield Concern("pass", _SUBJECT, f"Of {counted(applied, 'check')} that apply to this model, {passed} pass.")


def _miss(check: Check) -> float:
    """In tolerances, or in limits for a rule of thumb."""
    if check.model is None or check.expected is None:
        return 0
    return abs(check.model - check.expected) / (check.tolerance or abs(check.expected) or 1)


def _concern(worst_first: Sequence[Check]) -> Concern:
    worst = worst_first[0]
    wells = list(dict.fromkeys(check.well for check in worst_first if check.well))
    is_serious = any(check.id in _SERIOUS or (check.tolerance and _miss(check) > _FAR_OFF) for check in worst_first)
    level = "fail" if worst.verdict == "fail" else "serious" if is_serious else "warn"
    places = {word: f" {word} {some_of(wells)}" if wells else "" for word in ("of", "at", "to")}
    if worst.verdict == "warn" and worst.id in _LEADS:
        _, _, details = worst.note.partition(". ")
        return Concern(level, _SUBJECT, f"{_LEADS[worst.id].format(**places)} {details}{_only_in(worst_first)}")
    if worst.verdict == "warn" and worst.id in _MEANINGS:
        return Concern(
            level, _SUBJECT, _MEANINGS[worst.id].format(**places) + _how_far_off(worst_first) + _only_in(worst_first)
        )
    if worst.id == "pumping_share" and worst.model:
        text = (
            f"The wells take {percent(worst.model / 100)} of the recharge within the model. That is enough to move a "
            "water divide, but the model's edges are taken to stay where they are."
        )
        return Concern(level, _SUBJECT, text + _only_in(worst_first))
    outcome = "failed" if worst.verdict == "fail" else "gave a warning"
    text = f'The check "{worst.name}" {outcome}. {for_the_reader(worst.note)}'
    if len(worst_first) > 1:
        text += f" So did {len(worst_first) - 1} more of its kind."
    return Concern(level, _SUBJECT, text)


def _how_far_off(checks: Sequence[Check]) -> str:
    worst = max((check for check in checks if check.tolerance), key=_miss, default=None)
    if worst is None or _miss(worst) <= _FAR_OFF:
        return ""
    where = "" if _only_in(checks) else f" {_run_of(worst)}".rstrip()
    return f" A test against an exact solution is off by {_miss(worst):.0f} times its tolerance{where}."


def _run_of(check: Check) -> str:
    """The name of a check from another run ends with that run."""
    run = check.name[check.name.rfind(" (") + 2 : -1] if check.name.endswith(")") else ""
    return run if run.startswith(("for the scenario ", "with ")) else ""


def _only_in(checks: Sequence[Check]) -> str:
    runs = dict.fromkeys(map(_run_of, checks))
    return f" That holds only {some_of(runs)}." if all(runs) else ""
