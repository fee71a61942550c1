"""What a well's curve says, in sentences."""

from orchestrator.model.timeline import YEAR
from orchestrator.report.phrases import asked_time, time_words
from orchestrator.transport.breakthrough import Breakthrough
from orchestrator.transport.forecast import RECOVERY_SPAN
from orchestrator.wording import listed, number, percent, rounded

_MOST_SOURCES = 4  # that a sentence names
_LEAST_NAMED_SHARE = 0.005  # a smaller one rounds to 0%
_LAST_PART = 10  # a curve that is highest in the last tenth of the time, and in the last year, has shown no peak


def well_headlines(well: Breakthrough, facts: dict) -> list[str]:
    """`facts` is the well's part of results.json."""
    if not well.reached and well.long_run - well.background <= well.faint:
        return [_about_no_rise(well)]
    headlines = [_about_rise(well, facts)]
    remedies = [text for text in (_about_limit(well, facts), _about_recovery(well, facts)) if text]
    if remedies:
        headlines.append(" ".join(remedies))
    return headlines


def is_highest_at_the_end(curve: Breakthrough) -> bool:
    days = curve.solute.calendar.days
    return curve.peak_day is not None and curve.peak_day > days - min(YEAR, days / _LAST_PART)


def _subject(well: Breakthrough) -> str:
    return f"{well.solute.name.capitalize()} in {well.name}"


def _mg_l(concentration: float) -> str:
    return f"{rounded(concentration, 2)} mg/l"


def _about_no_rise(well: Breakthrough) -> str:
    background = _mg_l(well.background)
    final = well.total[-1]
    if well.background - final > well.faint:
        duration = asked_time(well.solute.calendar.days)
        return f"{_subject(well)} falls from {background} to {_mg_l(final)} in {duration}."
    return f"{_subject(well)} stays at the background of {background}: no source reaches it through the ground."


def _about_rise(well: Breakthrough, facts: dict) -> str:
    days = well.solute.calendar.days
    background = _mg_l(well.background)
    if well.arrival_day is None or well.peak_day is None:
        later = f"but reaches {_mg_l(well.long_run)} later"
        return f"{_subject(well)} stays near the background of {background} for {asked_time(days)}, {later}."
    if is_highest_at_the_end(well):
        highest = f"reaches {_mg_l(well.peak)} within {asked_time(days)}"
    else:
        highest = f"peaks at {_mg_l(well.peak)} after {time_words(well.peak_day)}"
    arrival = f"starts to rise from {background} after {time_words(well.arrival_day)}"
    return f"{_subject(well)} {arrival}, and {highest}. {_about_the_end(well, facts)}"


def _about_the_end(well: Breakthrough, facts: dict) -> str:
    days = well.solute.calendar.days
    if days >= 2 * YEAR:
        text = f"The last year's mean is {_mg_l(well.last_year_mean)}"
        largest = sorted(well.shares.items(), key=lambda item: -item[1])[:_MOST_SOURCES]
        shares = [f"{percent(share)} from {name}" for name, share in largest if share >= _LEAST_NAMED_SHARE]
        if shares:
            text += f" ({listed(shares)})"
    else:
        text = f"After {asked_time(days)} it is {_mg_l(well.total[-1])}"
    if well.lasting.any():
        return f"{text}; in the long run it is {_mg_l(well.long_run)}."
    recovered = facts["recovered"].items()
    taken = [f"{percent(share)} of the mass from {name}" for name, share in recovered if share >= _LEAST_NAMED_SHARE]
    if taken:
        return f"{text}, and the well has taken up {listed(taken[:_MOST_SOURCES])}."
    return f"{text}."


def _about_limit(well: Breakthrough, facts: dict) -> str:
    solute = well.solute
    if not solute.limit:
        return ""
    limit = f"the limit of {number(solute.limit)} mg/l"
    factor = facts["largest_load_factor"]
    year = facts["limit_passed_year"]
    if year is not None:
        when = year if solute.calendar.start else f"year {year}"
        text = f"{well.name} passes {limit} in {when}"
    elif well.long_run > solute.limit or (factor is not None and factor < 1):
        text = f"{well.name} passes {limit} after the simulated time"
    else:
        text = f"{well.name} stays under {limit}"

    if factor is None:
        return f"{text}."
    if factor == 0:
        return f"{text}, and would without the loads too."
    if factor < 1:
        return f"{text}; to stay under it, the loads must fall to {percent(factor)} of what they are."
    return f"{text}, and would bear {number(factor, 2)} times the loads."


def _about_recovery(well: Breakthrough, facts: dict) -> str:
    if well.after is None:
        return ""
    _, later_rise = well.after
    on_the_ground = [source.geometry is not None for source in well.solute.sources]
    highest_rise = max(well.added[on_the_ground].max(), later_rise.max(initial=0))
    if highest_rise <= well.faint:
        return ""

    def time_to(stage: str) -> str:
        days = facts["recovery_d"][stage]
        if days is None:
            return f"more than {time_words(RECOVERY_SPAN * well.solute.calendar.days)}"
        return time_words(days)

    at_once = {stage for stage, days in facts["recovery_d"].items() if days == 0}  # as between two winters' peaks
    text = f"Once the sources stop, the rise in {well.name}"
    if "nine_tenths" in at_once:
        text += " stays under a tenth of its last peak."
    elif "half" in at_once:
        text += f" stays under half of its last peak, and takes {time_to('nine_tenths')} to fall to a tenth."
    else:
        text += f" takes {time_to('half')} to halve and {time_to('nine_tenths')} to fall to a tenth."
    if facts["limit_passed_d"] is None:
        return text
    if "under_limit" in at_once:
        return f"{text} It does not pass the limit again."
    return f"{text} It is back under the limit after {time_to('under_limit')}."
