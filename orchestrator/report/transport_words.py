"""What a well's curve says, in sentences."""

from orchestrator.model.timeline import YEAR, duration_text
from orchestrator.transport.breakthrough import Breakthrough
from orchestrator.transport.forecast import RECOVERY_SPAN
from orchestrator.wording import listed, number, percent


def well_headlines(well: Breakthrough, facts: dict) -> list[str]:
    """`facts` is the well's part of results.json."""
    days = well.solute.calendar.days
    subject, start = f"{well.solute.name.capitalize()} in {well.name}", f"{number(well.background)} mg/l"
    if not well.reached and well.long_run - well.background <= well.faint:
        if well.background - well.total[-1] > well.faint:
            return [f"{subject} falls from {start} to {number(well.total[-1])} mg/l in {duration_text(days)}."]
        return [f"{subject} stays at the background of {start}: no source reaches it."]
    if well.arrival_day is None or well.peak_day is None:
        later = f"but reaches {number(well.long_run)} mg/l later"
        first = f"{subject} stays near the background of {start} for {duration_text(days)}, {later}."
    else:
        top = f"peaks at {number(well.peak)} mg/l after {duration_text(well.peak_day)}"
        if well.peak_day > days - min(YEAR, days / 10):
            top = f"reaches {number(well.peak)} mg/l within {duration_text(days)}"
        first = f"{subject} starts to rise from {start} after {duration_text(well.arrival_day)}, and {top}. "
        first += _about_the_end(well, facts)
    second = " ".join(filter(None, [_about_limit(well, facts), _about_recovery(well, facts)]))
    return [first, second] if second else [first]


def _about_the_end(well: Breakthrough, facts: dict) -> str:
    days = well.solute.calendar.days
    text = f"After {duration_text(days)} it is {number(well.total[-1])} mg/l"
    if days >= 2 * YEAR:
        ranked = sorted(well.shares.items(), key=lambda item: -item[1])
        shares = [f"{percent(share)} from {name}" for name, share in ranked[:4] if share >= 0.005]
        text = f"The last year's mean is {number(well.last_year_mean)} mg/l"
        text += f" ({listed(shares)})" if shares else ""
    if well.lasting.any():
        return f"{text}; in the long run it is {number(well.long_run)} mg/l."
    recovered = facts["recovered"].items()
    taken = [f"{percent(share)} of the mass from {name}" for name, share in recovered if share >= 0.005]
    return f"{text}, and the well has taken up {listed(taken[:4])}." if taken else f"{text}."


def _about_limit(well: Breakthrough, facts: dict) -> str:
    solute, factor = well.solute, facts["largest_load_factor"]
    if not solute.limit:
        return ""
    limit = f"the limit of {number(solute.limit)} mg/l"
    if (year := facts["limit_passed_year"]) is not None:
        text = f"{well.name} passes {limit} in {'' if solute.calendar.start else 'year '}{year}"
    elif well.long_run > solute.limit or (factor is not None and factor < 1):
        text = f"{well.name} passes {limit} after the simulated time"
    else:
        text = f"{well.name} stays under {limit}"
    if not factor:
        return f"{text}{'' if factor is None else ', and would without the loads too'}."
    if factor < 1:
        return f"{text}; to stay under it, the loads must fall to {percent(factor)} of what they are."
    return f"{text}, and would bear {number(factor, 2)} times the loads."


def _about_recovery(well: Breakthrough, facts: dict) -> str:
    on_the_ground = well.added[[source.geometry is not None for source in well.solute.sources]]
    if well.after is None or max(on_the_ground.max(), well.after[1].max(initial=0)) <= well.faint:
        return ""
    times = facts["recovery_d"]
    horizon = f"more than {duration_text(RECOVERY_SPAN * well.solute.calendar.days)}"
    half, most, kept = (horizon if times[key] is None else duration_text(times[key]) for key in times)
    under = f" It is back under the limit after {kept}." if facts["limit_passed_d"] is not None else ""
    return f"Once the sources stop, the rise in {well.name} takes {half} to halve and {most} to fall to a tenth.{under}"
