"""Which header of a user's table is which of our columns, and in what unit."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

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
_BRACKETS = re.compile(r"(.+?)\s*[(\[]([^)\]]*)[)\]]\s*", re.DOTALL)
_SUFFIX = re.compile(r"[_ ,/]+")
# What follows a length only to say where it is measured from.
_DATUM = re.compile(
    r"[\s,.+]*(?:[öo]\.?\s?h\b|a\.?m?\.?s\.?l|msl|b\.?g\.?[ls]|u\.?\s?m\.?y|(?:above|below|över|over|under)\b"
    r"|(?:rh|nn|navd|ngvd|rt)\s?\d\d|nap\b|aod\b|sweref|euref|etrs|utm|epsg).*",
    re.IGNORECASE,
)
_NORDIC = str.maketrans({"ø": "o", "æ": "a"})


def fold(text: str) -> str:
    """Letters and digits alone, in lower case and without accents."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text.casefold().translate(_NORDIC))))


def plain_unit(text: str) -> str:
    """The unit without its datum: "m ö.h." is "m"."""
    text = text.strip("()[] ")
    bare = _DATUM.sub("", text) or ("m" if text else "")
    singular = re.sub(r"\b(day|hour|minute|second|year|met(?:er|re)|lit(?:er|re)|min|sec|hr)s\b", r"\1", bare.lower())
    return next((unit for unit in (bare, singular) if is_unit(unit)), text)


def is_unit(text: str) -> bool:
    try:
        return unit_factor(text, text) > 0
    except ValueError:
        return False


def readings(header: str) -> list[tuple[str, str]]:
    """Each way to take a header as a folded name and a unit: "head (m)", "head_m", "rate_m3_d"."""
    if match := _BRACKETS.fullmatch(header):
        return [(fold(match[1]), plain_unit(match[2]))]
    found = [(fold(header), "")]
    for gap in _SUFFIX.finditer(header[:80]):
        name, suffix = fold(header[: gap.start()]), header[gap.end() :]
        unit = plain_unit(suffix.replace("_per_", "/").replace("_", "/"))
        minimum = suffix.lower() == "min" and name not in ("time", "tid", "t", "elapsed", "elapsedtime")
        if unit and is_unit(unit) and not minimum and suffix.lower() not in ("a", "y", "t"):
            found.append((name, unit))
    return found


@dataclass(frozen=True)
class Match:
    position: int
    unit: str
    rivals: tuple[int, ...] = ()  # other headers that fit just as well
    others: tuple[int, ...] = ()  # and those that fit less well


def match_headers(headers: Sequence[str], columns: Sequence[Column], mapping: Mapping[str, str]) -> dict[str, Match]:
    """The best header for each column that has one. A header serves one column only."""
    read = [readings(header) for header in headers]
    offers: list[tuple[int, str, int, str]] = []
    for column in columns:
        if wanted := mapping.get(column.name):
            for position, header in enumerate(headers):
                if header == wanted or fold(wanted) in (fold(header), *dict(read[position])):
                    offers.append(
                        (
                            -2 if header == wanted else -1,
                            column.name,
                            position,
                            next((unit for _, unit in read[position] if unit), ""),
                        )
                    )
            continue
        names = [fold(name) for name in (column.name, *column.aliases, *_ALIASES.get(column.name, "").split())]
        for position, ways in enumerate(read):
            offers += [(names.index(name), column.name, position, unit) for name, unit in ways if name in names][:1]
    found: dict[str, Match] = {}
    for rank, name, position, unit in sorted(offers):
        taken = {match.position for match in found.values()} | {position}
        if name not in found and len(taken) > len(found):
            rest = [(r, p) for r, n, p, _ in offers if n == name and p not in taken]
            found[name] = Match(position, unit, tuple(p for r, p in rest if r == rank), tuple(p for _, p in rest))
    return found
