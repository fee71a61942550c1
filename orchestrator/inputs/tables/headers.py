"""Which header of a user's table is which of our columns, and in what unit."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from orchestrator.inputs.quantities import unit_factor


@dataclass(frozen=True)
class Column:
    """A column that a reader wants. Numbers are converted to `unit`, or taken as they are if that is None."""

    name: str
    kind: Literal["number", "text", "date"] = "number"
    unit: str | None = None
    required: bool = True
    aliases: Sequence[str] = ()


# English, Swedish and Norwegian, the likeliest first. Case, accents, blanks and punctuation do not count.
_NAMES = (
    "name id namn navn well well_id well_name borehole borehole_id hole hole_id brunn brønn borrhål borehull borhull "
    "beteckning rör obsrör peilerør punkt point station stasjon site_name site nr no"
)
_HEADS = (
    "head water_level groundwater_level water_table hydraulic_head level grundvattennivå gv_nivå gvy vattennivå "
    "trycknivå nivå grunnvannsnivå grunnvannstand grunnvannsstand vannstand vannivå"
)
_ALIASES = {
    "name": _NAMES,
    "id": "id " + _NAMES,
    "x": "easting east öst ost östlig öster øst x_coord x_coordinate x_koord x_koordinat e_koordinat utm_øst e",
    "y": "northing north norr nord nordlig y_coord y_coordinate y_koord y_koordinat n_koordinat utm_nord n",
    "head": _HEADS,
    "date": "datum dato datetime date_time timestamp tidpunkt tidspunkt time tid day dag month månad måned",
    "time": "tid elapsed elapsed_time t",
    "value": f"värde verdi z {_HEADS} elevation höjd høyde kote",
    "sd": "std stdev standard_deviation standardavvikelse standardavvik",
    "drawdown": "avsänkning sänkning senkning avsenkning s",
    "rate": "flow discharge pumping flöde uttag uttak vannføring q",
    "concentration": "conc halt koncentration konsentrasjon",
    "precipitation": "precip rain rainfall ppt prcp nederbörd nedbør rr p",
    "temperature": "temp tmean temperatur lufttemperatur tg",
    "ground": "ground_level ground_elevation surface elevation markyta marknivå markhöjd terreng terrengkote z",
    "from": "depth_from from_depth top top_depth från djup_från från_djup fra dybde_fra fra_dybde",
    "to": "depth_to to_depth bottom base bottom_depth till djup_till till_djup til dybde_til til_dybde",
    "soil": "soil_type lithology lith material jordart jordlager løsmasse løsmassetype description beskrivning",
}
_NAME_AND_BRACKETS = re.compile(r"(?P<name>.+?)\s*[(\[](?P<unit>[^)\]]*)[)\]]\s*", re.DOTALL)
_GAP = re.compile(r"[_ ,/]+")
_LONGEST_NAME = 80  # characters of a header in which a gap before a unit is looked for
_TIME_NAMES = ("time", "tid", "t", "elapsed", "elapsedtime")  # after any other name, "min" is a minimum
_LETTERS_NOT_UNITS = ("a", "y", "t")  # at the end of a header, these are not taken for years and tonnes
_PLURAL_UNIT = re.compile(r"\b(day|hour|minute|second|year|met(?:er|re)|lit(?:er|re)|min|sec|hr)s\b")
# What follows a length only to say where it is measured from.
_DATUM = re.compile(
    r"[\s,.+]*(?:[öo]\.?\s?h\b|a\.?m?\.?s\.?l|msl|b\.?g\.?[ls]|u\.?\s?m\.?y|(?:above|below|över|over|under)\b"
    r"|(?:rh|nn|navd|ngvd|rt)\s?\d\d|nap\b|aod\b|sweref|euref|etrs|utm|epsg).*",
    re.IGNORECASE,
)
_NORDIC = str.maketrans({"ø": "o", "æ": "a"})

# The ranks of a header that the user has mapped to a column. Those of a column's own names start from 0.
_MAPPED_EXACTLY = -2
_MAPPED_LOOSELY = -1


def fold(text: str) -> str:
    """Letters and digits alone, in lower case and without accents."""
    lower = text.casefold().translate(_NORDIC)
    decomposed = unicodedata.normalize("NFKD", lower)
    return "".join(filter(str.isalnum, decomposed))


def plain_unit(text: str) -> str:
    """The unit without its datum: "m ö.h." is "m"."""
    text = text.strip("()[] ")
    bare = _DATUM.sub("", text)
    if text and not bare:
        bare = "m"  # a datum alone
    if is_unit(bare):
        return bare
    singular = _PLURAL_UNIT.sub(r"\1", bare.lower())
    return singular if is_unit(singular) else text


def is_unit(text: str) -> bool:
    try:
        return unit_factor(text, text) > 0
    except ValueError:
        return False


class Reading(NamedTuple):
    """One way to take a header."""

    name: str  # folded
    unit: str


def readings(header: str) -> list[Reading]:
    """Each way to take a header as a name and a unit: "head (m)", "head_m", "rate_m3_d"."""
    if match := _NAME_AND_BRACKETS.fullmatch(header):
        return [Reading(fold(match["name"]), plain_unit(match["unit"]))]
    found = [Reading(fold(header), "")]
    for gap in _GAP.finditer(header[:_LONGEST_NAME]):
        name = fold(header[: gap.start()])
        suffix = header[gap.end() :]
        if unit := _unit_in_suffix(suffix, name):
            found.append(Reading(name, unit))
    return found


def _unit_in_suffix(suffix: str, name: str) -> str:
    is_minimum = suffix.lower() == "min" and name not in _TIME_NAMES
    if is_minimum or suffix.lower() in _LETTERS_NOT_UNITS:
        return ""
    with_slashes = suffix.replace("_per_", "/").replace("_", "/")
    unit = plain_unit(with_slashes)
    return unit if is_unit(unit) else ""


def names_in(header: str) -> set[str]:
    """The folded names that a header may be taken to have."""
    return {reading.name for reading in readings(header)}


def unit_in(header: str) -> str:
    """The unit in a header whose name is not known: the shortest that it may end with, or else nothing."""
    return readings(header)[-1].unit


@dataclass(frozen=True)
class Match:
    position: int
    unit: str
    rivals: tuple[int, ...] = ()  # other headers that fit just as well
    others: tuple[int, ...] = ()  # and those that fit less well


class _Offer(NamedTuple):
    """A header that could be a column. Offers sort with the best first."""

    rank: int
    column: str
    position: int
    unit: str


def match_headers(headers: Sequence[str], columns: Sequence[Column], mapping: Mapping[str, str]) -> dict[str, Match]:
    """The best header for each column that has one. A header serves one column only."""
    header_readings = [readings(header) for header in headers]
    offers: list[_Offer] = []
    for column in columns:
        if wanted := mapping.get(column.name):
            offers += _offers_by_mapping(column, wanted, headers, header_readings)
        else:
            offers += _offers_by_name(column, header_readings)

    matches: dict[str, Match] = {}
    taken: set[int] = set()
    for best in sorted(offers):
        if best.column in matches or best.position in taken:
            continue
        taken.add(best.position)
        rest = [offer for offer in offers if offer.column == best.column and offer.position not in taken]
        rivals = tuple(offer.position for offer in rest if offer.rank == best.rank)
        others = tuple(offer.position for offer in rest)
        matches[best.column] = Match(best.position, best.unit, rivals, others)
    return matches


def _offers_by_mapping(
    column: Column, wanted: str, headers: Sequence[str], header_readings: list[list[Reading]]
) -> Iterator[_Offer]:
    for position, header in enumerate(headers):
        ways = header_readings[position]
        names = [fold(header), *(reading.name for reading in ways)]
        if fold(wanted) not in names:
            continue
        rank = _MAPPED_EXACTLY if header == wanted else _MAPPED_LOOSELY
        unit = next((reading.unit for reading in ways if reading.unit), "")
        yield _Offer(rank, column.name, position, unit)


def _offers_by_name(column: Column, header_readings: list[list[Reading]]) -> Iterator[_Offer]:
    common_aliases = _ALIASES.get(column.name, "").split()
    names = [fold(name) for name in (column.name, *column.aliases, *common_aliases)]
    for position, ways in enumerate(header_readings):
        for reading in ways:
            if reading.name in names:
                yield _Offer(names.index(reading.name), column.name, position, reading.unit)
                break
