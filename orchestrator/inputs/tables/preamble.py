"""What the lines above a table, or beside it, say of its columns: "UNIT: ft", "Levels in m below ground"."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from orchestrator.inputs.quantities import is_unit, temperature_scale
from orchestrator.inputs.tables.headers import fold, names_in
from orchestrator.inputs.tables.layout import Layout
from orchestrator.inputs.tables.references import Reference, implied_reference, split_reference

# The columns that hold what a table is about, as against where and when.
READINGS = (
    "head", "value", "drawdown", "depth_to_water", "flow", "gain", "rate", "upstream", "downstream", "concentration",
    "precipitation", "pet", "temperature", "k",
)  # fmt: skip
_WATER_LEVELS = ("head", "value", "drawdown", "depth_to_water")
_SCREENS = ("screen_top", "screen_bottom", "screen_top_elevation", "screen_bottom_elevation")
_DEPTHS = ("depth", "depth_to_water", "screen_top", "screen_bottom", "from", "to")
_LENGTHS = (*_SCREENS, *_DEPTHS, "ground", "casing")

# Words in a line, and the columns that it then speaks of. The first that fits counts.
_TOPICS = [
    (re.compile(words, re.IGNORECASE), columns)
    for words, columns in (
        (r"screen|filter", _SCREENS),
        (r"ground ?(?:level|surface|elev)|land.surface|mark(?:yt|niv|höjd)|terreng|maaiveld", ("ground",)),
        (r"casing|measuring point|röröverkant", ("casing",)),
        (r"(?:logger|sensor|pump)\s(?:depth|level|elevation|height|position)|depth of", ()),
        (r"co-?ordinat|koordinat|diameter|radius|distance|(?:well|hole|total) depth|accuracy", ()),
        (r"\btimes?\b|\btid\b", ("time",)),
        (r"drawdown|avsänkning|senkning", ("drawdown",)),
        (r"level|\bheads?\b|\bstages?\b|nivå|v[ao]nn?stand|vattenstånd|depths? to (?:ground)?water", _WATER_LEVELS),
        (r"elevations?\b", (*_WATER_LEVELS[:2], "ground", "casing")),
        (r"depths?\b|djup|dybde", _DEPTHS),
        (r"discharge|\bflows?\b|\brates?\b|flöde|v\w+f[öø]ring", ("flow", "gain", "rate", "value")),
        (r"precipitation|rainfall|nederbörd|nedbør", ("precipitation",)),
        (r"temperatur", ("temperature",)),
        (r"water|vatten|vann|logger|\bdip|nedm[äa]t", _WATER_LEVELS),
    )
]
_CLAUSE_END = re.compile(r"[;\t]|,(?!\d)|\.\s+(?=[A-ZÅÄÖ][a-zåäö])|\s(?:and|och|og)\s")
_BEFORE_UNIT = re.compile(r"[:=(\[]\s*(?:in\s+(?=\w))?|\b(?:in|i)\s+|\s{2,}", re.IGNORECASE)
_UNIT_KEY = re.compile(r"\b(?:units?|enhet(?:er)?|eenheid)\b", re.IGNORECASE)
_KEY_IN_A_CELL = re.compile(
    r"(\b(?:units?|enhet|eenheid|datum|reference)|(?=[:=]))[:=]?;", re.IGNORECASE
)  # with its value in the next
_NUMBER = re.compile(r"(?<![\w^/-])[-+]?\d[\d.,]*\s*$")
_FILLERS = re.compile(
    r"\b(?:units?|enhet(?:er)?|eenheid|all[ae]?|the|are|is|in|i|of|as|är|er|given|measured|reported|values?|värden|verdier"
    r"|readings|measurements|lengths?|data|note|vertical|datum|referen\w+|identification|channel|parameter|column)\b",
    re.IGNORECASE,
)
_DATE_ORDER = re.compile(r"dd?[-/.]mm?[-/.]yy|mm?[-/.]dd?[-/.]yy", re.IGNORECASE)
_MOST_UNIT_WORDS = 5
_MOST_LINES = 300
_LONGEST_LINE = 300  # characters


class Statement(NamedTuple):
    column: str  # our name for it
    unit: str
    reference: Reference | None


class _Clause(NamedTuple):
    subject: str  # the words that are left; empty in "Units: ft"
    unit: str
    reference: Reference | None


def lines_about(layout: Layout) -> list[str]:
    """Those above the header, and then those beside the table."""
    sheet = layout.sheet
    lines = {number: text for number, text in sheet.comments.items() if number < layout.header_row}
    joiner = " " if sheet.delimiter == " " else ";"
    for number, cells in sheet.rows.items():
        if number >= layout.header_row + (not layout.headers):
            break
        lines[number] = joiner.join(filter(None, cells))
    above = [text for _, text in sorted(lines.items())][-_MOST_LINES:]
    return [line[:_LONGEST_LINE].strip() for line in above + layout.side_lines]


def date_order(lines: list[str]) -> str:
    found = _DATE_ORDER.search("\n".join(lines))
    return found[0] if found else ""


def statements(layout: Layout, lines: list[str]) -> list[Statement]:
    """What is said of a column by name comes first, and then what is said of the whole table."""
    named: list[Statement] = []
    general: list[Statement] = []
    channel: list[str] | None = None  # a logger names a channel on one line, and gives its unit on the next
    for line in lines:
        spoken_of: list[str] | None = None
        for text in _CLAUSE_END.split(_KEY_IN_A_CELL.sub(r"\1: ", line)):
            clause = _clause(text)
            if clause is None:
                continue
            if clause.subject:
                headed = _headed(clause.subject, layout)
                channel = headed if headed is not None else channel
                columns = headed if headed is not None else _topic(clause.subject, layout)
                if columns is None:
                    continue
                spoken_of = columns
            elif spoken_of is None and _UNIT_KEY.search(text):
                spoken_of = channel
            if spoken_of is not None:
                named += [Statement(name, clause.unit, clause.reference) for name in spoken_of]
            elif clause.reference or _FILLERS.search(text):
                general += _of_the_table(clause)
    return [found for found in named + general if found.unit or found.reference]


def _clause(text: str) -> _Clause | None:
    """None for a fact with a number, such as "Screen at 12 m bgl", which says nothing of a column's unit."""
    text = text.strip()
    words, unit, reference = split_reference(text)
    if reference:
        start = next((at for at, (ours, its) in enumerate(zip(words, text, strict=False)) if ours != its), len(words))
        if _NUMBER.search(text[:start]):
            return None
    if not unit:
        words, unit = _without_unit(words)
    subject = _FILLERS.sub(" ", words)
    if implied_reference(subject) is Reference.DEPTH and re.search("water|vatten|vann", subject, re.IGNORECASE):
        reference = reference or Reference.DEPTH
    if re.search(r"[:=]\s*[-+]?\d", words):
        return None
    has_words = any(letter.isalpha() for letter in subject)
    return _Clause(words if has_words or "value" in words.lower().split()[:1] else "", unit, reference)


def _without_unit(text: str) -> tuple[str, str]:
    starts = [0, *(mark.end() for mark in _BEFORE_UNIT.finditer(text))]
    for start in starts:
        words = re.split(r"[)\]]", text[start:])[0].rstrip(". ").split()
        # Unmarked, the unit must be the whole clause. After a mark, words may follow it unless it is one letter.
        counts = range(min(len(words), _MOST_UNIT_WORDS), 0, -1) if start else [len(words)]
        for count in counts:
            unit = " ".join(words[:count])
            is_whole = count == len(words) or len(unit) > 1
            if unit and is_whole and _is_a_measure(unit):
                return text[:start], unit
    return text, ""


def _is_a_measure(unit: str) -> bool:
    return not unit.lower().startswith("in ") and (is_unit(unit) or temperature_scale(unit) is not None)


def _headed(subject: str, layout: Layout) -> list[str] | None:
    """Our columns whose header the subject is, or starts with. Empty for another header, and None for no header."""
    first_word = subject.split()[0]
    names = {fold(subject), fold(_FILLERS.sub(" ", subject)), *names_in(subject)}
    if "_" in first_word or first_word.endswith((":", "=")):
        names.add(fold(first_word))
    names.discard("")
    positions = {at for at, header in enumerate(layout.headers) if names & {fold(header), *names_in(header)}}
    if not positions:
        return None
    return [name for name, match in layout.matches.items() if match.position in positions]


def _topic(subject: str, layout: Layout) -> list[str] | None:
    columns = next((columns for words, columns in _TOPICS if words.search(subject)), None)
    if columns is not _DEPTHS:
        return None if columns is None else list(columns)
    # In a table with no other depths, it is the water's that are meant.
    has_depths = any(name in layout.matches for name in _DEPTHS)
    has_depths |= any(implied_reference(layout.headers[at]) is Reference.DEPTH for at in layout.spare_positions())
    return [*_DEPTHS] if has_depths else [*_WATER_LEVELS]


def _of_the_table(clause: _Clause) -> Iterator[Statement]:
    """A datum with no subject is that of the levels: the screens beside them may well be depths."""
    for name in (*READINGS, *_LENGTHS):
        reference = clause.reference if name in ("head", "value", "drawdown") else None
        yield Statement(name, clause.unit, reference)
