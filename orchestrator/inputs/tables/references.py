"""What a height or a depth is measured from, as headers and titles say it."""

import re
from enum import Enum
from typing import NamedTuple


class Reference(Enum):
    """The values complete "the column holds ..."."""

    SEA = "levels above a datum"
    BELOW_GROUND = "depths below the ground"
    ABOVE_GROUND = "heights above the ground"
    DEPTH = "depths"  # from a point that is not named
    BELOW_MARK = "depths below the casing or another mark"
    ABOVE_MARK = "heights above a sensor or another mark"

    @property
    def downward(self) -> bool:
        return self in (Reference.BELOW_GROUND, Reference.DEPTH, Reference.BELOW_MARK)


class Split(NamedTuple):
    words: str  # the text without the reference
    unit: str  # the length that stood just before it
    reference: Reference | None


# In these patterns "~" is whatever may part two words or the letters of an abbreviation, or nothing.
_GAP = r"[\s._-]{0,3}"
_LETTER = r"[^\W\d_]"
_LENGTH = r"(?:centi|milli)?met(?:er|re)s?|feet|foot|ft|cm|mm|m"
_BELOW = r"(?:below|beneath|under|unter|onder|beneden)~(?:the~)?"
_ABOVE = r"(?:above|[öo]ver|über|boven)~(?:the~)?"
_FROM = r"(?:from|fr[åa]n|fra)~(?:the~)?"
_NAMED_START = r"(?:datum|referen(?:ce|s)(?:~(?:point|level|punkt|niv[åa]))?)\s?[:=]\s{0,3}"  # from which people dip
_GROUND = (
    r"(?:(?:ground|land|soil)~(?:surface|level)(?:~datum)?|ground|surface|grade|lsd|markytan?|markniv[åa]n?|mark(?:en)?"
    r"|m~y|terr(?:e|ä|a|æ)ng?(?:et)?|bakken|maaiveld|mv|gel[äa]nde|gok|g~[ls])"
)
_CASING = (
    r"(?:t~o~c|top~of~(?:the~)?(?:well~)?(?:casing|pipe|well|riser)|(?:casing|pipe|well)(?:~top)?"
    r"|(?:measuring|reference)~point|mp|r~[öo]~k|r[öoø]r~(?:[öo]verkant|topp?|kant)|topp?~r[öoø]r|ref)"
)
_SEA = r"(?:(?:mean~)?sea~level|m~s~l|(?:ordnance~)?datum|havet|havsniv[åa]n?|havniv[åa])"
_DATUM = r"(?:(?:rh|nn|navd|ngvd|dvr|dhhn|cgvd)~\d{2,4}|navd|ngvd|n~a~p|a~o~d|ahd|nhn)"


def _pattern(alone: str, after_length: str) -> re.Pattern[str]:
    """Some phrases stand by themselves. Others are so short, or so loose, that they count only after a length."""
    length = rf"(?:(?P<unit>{_LENGTH})[,+/]?~)?"
    phrase = rf"(?:{alone}|(?(unit)(?:{after_length})|(?!)))"
    whole_words = rf"(?<!{_LETTER}){length}{phrase}(?!{_LETTER})\.?"
    return re.compile(whole_words.replace("~", _GAP), re.IGNORECASE)


_DOWN = rf"(?:{_BELOW}|{_FROM}|{_NAMED_START})"
_INSTRUMENT = r"(?:sensor|logger|transducer|diver|gau?ge(?:~zero|~datum)?|bottom|bed)"
# The first that fits counts.
_PATTERNS = (
    (
        Reference.BELOW_GROUND,
        _pattern(rf"{_DOWN}{_GROUND}|b~g~[ls]|b~l~s~d?|t~o~v~(?:mv|maaiveld)", rf"u~{_GROUND}|u~t|-~mv|bg"),
    ),
    (
        Reference.BELOW_MARK,
        _pattern(rf"{_DOWN}{_CASING}|b~t~o~c|b~m~p|t~o~v~(?:mp|meetpunt)", rf"u~{_CASING}|b~d|brp"),
    ),
    (Reference.ABOVE_GROUND, _pattern(rf"{_ABOVE}{_GROUND}|a~g~[ls]", rf"[öo]~{_GROUND}")),
    (
        Reference.SEA,
        _pattern(rf"(?:{_ABOVE}|t~o~v~|\+~)?{_DATUM}|{_ABOVE}{_SEA}|a~m?~s~l|m~s~l", r"[öo]~(?:h|havet)|o~d|[üu]~nn"),
    ),
    (Reference.BELOW_MARK, _pattern(rf"below[\s_]{_LETTER}+(?:~(?:level|point))?", rf"{_BELOW}{_LETTER}+|b~s~l|u~h")),
    (Reference.DEPTH, _pattern(r"positive~down(?:wards?)?|positivt?~(?:nedåt|nedover)", r"depth|djup|dybde")),
    (Reference.ABOVE_MARK, _pattern(rf"{_ABOVE}{_INSTRUMENT}", rf"{_ABOVE}{_LETTER}+")),
)
_WORD_IN_CAPITALS = re.compile(r"(?<=[a-zåäöø])(?=[A-Z])")  # "DepthToWater"
_DEPTH_WORD = re.compile(
    rf"depth|djup|dybde|dyp\b|diepte|nedm[äa]tning|nedstikk|(?<!{_LETTER})(?:dtw|dips?)(?!{_LETTER})"
)
_LEVEL_WORD = re.compile(rf"elevation|altitude|kote|(?<!{_LETTER})elev(?!{_LETTER})")


def split_reference(text: str) -> Split:
    """The text apart from a phrase such as "m bgl", "ft above NAVD 88" or "_m_o_h"."""
    for reference, pattern in _PATTERNS:
        if match := pattern.search(text):
            words = text[: match.start()] + text[match.end() :]
            return Split(words, (match["unit"] or "").lower(), reference)
    return Split(text, "", None)


def implied_reference(header: str) -> Reference | None:
    """What the name alone implies, as in "ave_dtw_ft" or "WaterElevation"."""
    words = _WORD_IN_CAPITALS.sub(" ", header).lower()
    is_depth = bool(_DEPTH_WORD.search(words))
    is_level = bool(_LEVEL_WORD.search(words))
    if is_depth == is_level:
        return None
    return Reference.DEPTH if is_depth else Reference.SEA
