"""Times, areas and zones in a reader's words, rounded to what a model can know."""

from orchestrator.model.timeline import YEAR
from orchestrator.plots.units import ACRE, FOOT, Units
from orchestrator.results.capture import zone_label
from orchestrator.results.units import HECTARE, LITRE_A_SECOND
from orchestrator.tracking.capture import zone_name
from orchestrator.wording import area, capitalised, rounded

_MOST_HECTARES = 1000  # as in the tables
_FEWEST_ACRES = 0.1  # a smaller area is given in square feet
FEWEST_MEMBERS = 20  # of an ensemble, for one to stand for 5%


def time_words(days: float, digits: int = 2) -> str:
    """Such as "45 days" or "13 years"."""
    is_whole_days = digits > 2 and days < 2 * YEAR and days == round(days)
    in_days = days < 0.99 * YEAR or is_whole_days
    amount = rounded(days if in_days else days / YEAR, digits)
    return f"{amount} {'day' if in_days else 'year'}{'s' * (amount != '1')}"


def asked_time(days: float) -> str:
    """One that the site names, and which is therefore exact."""
    return time_words(days, digits=3)


def optional_time(days: float | None) -> str | None:
    return None if days is None or days != days else time_words(days)


def area_words(square_metres: float, units: Units, digits: int = 2) -> str:
    if not units.is_us:
        hectares = square_metres / HECTARE
        return f"{rounded(hectares, digits)} ha" if 1 <= hectares < _MOST_HECTARES else area(square_metres, digits)
    if square_metres < _FEWEST_ACRES * ACRE:
        return f"{rounded(square_metres / FOOT**2, digits)} ft²"
    acres = rounded(square_metres / ACRE, digits)
    return f"{acres} acre{'s' * (acres != '1')}"


def rate_words(m3_d: float, units: Units) -> str:
    return f"{rounded(units.of(m3_d / LITRE_A_SECOND, 'l/s'))} {units.name('l/s')}"


def answer_title(label: str) -> str:
    """For the heading of an answer in a file."""
    return label.replace(f": {zone_label(None)} (", f": {zone_name(None)} (")


def zone_title(days: float | None) -> str:
    return capitalised(zone_name(days))
