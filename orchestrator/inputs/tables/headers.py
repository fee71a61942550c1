"""Which header of a user's table is which of our columns, and in what unit."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple

from orchestrator.inputs.quantities import is_unit, temperature_scale
from orchestrator.inputs.tables.agency_codes import spelt_out
from orchestrator.inputs.tables.references import Reference, split_reference


@dataclass(frozen=True)
class Column:
    """A column that a reader wants. Numbers are converted to `unit`, or taken as they are if that is None.

    `assumed` is the unit where nobody states one. A column that `takes_pressure` turns it into metres of water.
    """

    name: str
    kind: Literal["number", "text", "date"] = "number"
    unit: str | None = None
    required: bool = True
    aliases: Sequence[str] = ()
    assumed: str = ""
    takes_pressure: bool = False


# English, Swedish and Norwegian, the likeliest first. Case, accents, blanks and punctuation do not count.
_NAMES = (
    "name id namn navn well well_id well_name borehole borehole_id hole hole_id brunn brønn borrhål borehull borhull "
    "beteckning rör obsrör peilerør punkt point station stasjon site_name site site_no site_id station_id "
    "platsbeteckning locatie nr no"
)
_HEADS = (
    "head water_level groundwater_level water_table hydraulic_head level grundvattennivå gv_nivå gvy vattennivå "
    "trycknivå nivå grunnvannsnivå grunnvannstand grunnvannsstand vannstand vannivå "
    "water_head water_head_wc groundwater_elevation water_level_elevation water_elevation vattenstånd stand "
    "grondwaterstand"
)
_ALIASES = {
    "name": _NAMES,
    "id": "id " + _NAMES,
    "x": "easting east öst ost östlig öster øst x_coord x_coordinate x_koord x_koordinat e_koordinat utm_øst e "
    "x_coordinaat",
    "y": "northing north norr nord nordlig y_coord y_coordinate y_koord y_koordinat n_koordinat utm_nord n "
    "y_coordinaat",
    "head": _HEADS,
    "date": "datum dato datetime date_time timestamp tidpunkt tidspunkt obsdatum datum_för_mätning representativt_dygn "
    "representativ_månad time tid day dag month månad måned",
    "time": "tid elapsed elapsed_time t",
    "value": f"värde verdi z {_HEADS} elevation höjd høyde kote",
    "sd": "std stdev standard_deviation standardavvikelse standardavvik",
    "drawdown": "avsänkning sänkning senkning avsenkning s",
    "rate": "flow discharge pumping flöde uttag uttak vannføring q",
    "concentration": "conc halt koncentration konsentrasjon",
    "precipitation": "precip rain rainfall ppt prcp nederbörd nedbør rr p nederbördsmängd",
    "temperature": "temp tmean temperatur lufttemperatur middeltemperatur tg",
    "ground": "ground_level ground_elevation surface elevation markyta marknivå markhöjd terreng terrengkote z "
    "land_surface maaiveld",
    "from": "depth_from from_depth top top_depth från djup_från från_djup fra dybde_fra fra_dybde",
    "to": "depth_to to_depth bottom base bottom_depth till djup_till till_djup til dybde_til til_dybde",
    "soil": "soil_type lithology lith material jordart jordlager løsmasse løsmassetype description beskrivning",
}
_NAME_AND_BRACKETS = re.compile(r"(?P<name>.+?)\s*[(\[](?P<unit>[^)\]]*)[)\]]\s*", re.DOTALL)
_GAP = re.compile(r"[_ ,/]+")
_LONGEST_NAME = 80  # characters of a header in which a gap before a unit is looked for
_TIME_NAMES = ("time", "tid", "t", "elapsed", "elapsedtime")  # after any other name, "min" is a minimum
_LETTERS_NOT_UNITS = ("a", "y", "t")  # at the end of a header, these are not taken for years and tonnes
_LONGEST_HEADER = 200  # characters; a longer cell is prose
_PERIODS = ("dogn", "dygn", "mnd", "manad", "maned", "daily", "monthly")  # "Nedbør (døgn)" is a day's sum
_MAP_SYSTEM = re.compile(r"[\s,]*(?:sweref|euref|etrs|utm|epsg|rt\s?90).*", re.IGNORECASE)
_TEMPERATURE_NAME = re.compile(r".*temp.*|t|tmean|tavg")
_NORDIC = str.maketrans({"ø": "o", "æ": "a"})


def fold(text: str) -> str:
    """Letters and digits alone, in lower case and without accents."""
    lower = text.casefold().translate(_NORDIC)
    decomposed = unicodedata.normalize("NFKD", lower)
    return "".join(filter(str.isalnum, decomposed))


def names_for(column: Column) -> list[str]:
    """The folded headers that stand for a column, the likeliest first."""
    common_aliases = _ALIASES.get(column.name, "").split()
    return [fold(name) for name in (column.name, *column.aliases, *common_aliases)]


def plain_unit(text: str) -> str:
    """The unit without its datum: "m ö.h." is "m"."""
    text = text.strip("()[] ")
    words, unit, reference = split_reference(text)
    if unit:
        return unit
    bare = _MAP_SYSTEM.sub("", words).strip(" ,+_") if reference else _MAP_SYSTEM.sub("", words)
    if words and not (bare or reference):
        return "m"  # a map's system alone
    for spelling in (bare, bare.removesuffix("."), bare.removeprefix("in ").removeprefix("i ")):
        if is_unit(spelling) and not spelling.startswith("in "):
            return spelling
    return bare


class Reading(NamedTuple):
    """One way to take a header."""

    name: str  # folded
    unit: str
    reference: Reference | None = None
    guessed: bool = False  # the unit is only the end of the header, and may be no unit at all


@lru_cache(maxsize=4096)
def readings(header: str) -> tuple[Reading, ...]:
    """Each way to take a header as a name, a unit and a datum: "head (m)", "head_m_asl", "rate_m3_d"."""
    if len(header) > _LONGEST_HEADER:
        return (Reading(fold(header), ""),)
    header = spelt_out(header)
    words, unit, reference = split_reference(header)
    words = words.strip(" ,_")
    if match := _NAME_AND_BRACKETS.fullmatch(words):
        name = fold(match["name"])
        is_period = fold(match["unit"]) in _PERIODS and name not in _TIME_NAMES
        bracketed = "" if is_period else plain_unit(match["unit"])
        return (Reading(name, unit or bracketed, reference),)
    if unit:
        return (Reading(fold(words), unit, reference, guessed=True),)
    found = [Reading(fold(words), "", reference)]
    for gap in _GAP.finditer(words[:_LONGEST_NAME]):
        name = fold(words[: gap.start()])
        if unit := _unit_in_suffix(words[gap.end() :], name):
            found.append(Reading(name, unit, reference, guessed=True))
    return tuple(found)


def _unit_in_suffix(suffix: str, name: str) -> str:
    is_minimum = suffix.lower() == "min" and name not in _TIME_NAMES
    if is_minimum or suffix.lower() in _LETTERS_NOT_UNITS:
        return ""
    if _TEMPERATURE_NAME.fullmatch(name) and temperature_scale(suffix):
        return suffix
    with_slashes = suffix.replace("_per_", "/").replace("_", "/")
    unit = plain_unit(with_slashes)
    return unit if is_unit(unit) else ""


def names_in(header: str) -> set[str]:
    """The folded names that a header may be taken to have."""
    return {reading.name for reading in readings(header)}


def with_unit(header: str) -> Reading:
    """A header whose name is not known, with the longest unit that it may end with."""
    ways = readings(header)
    return next((reading for reading in ways if reading.unit), ways[0])


def unit_in(header: str) -> str:
    return with_unit(header).unit
