"""Where a model lies, and when it starts. MODFLOW-2005 has no input for either, so programs leave them in comments."""

import datetime
import re

from orchestrator.existing.deck import Deck
from orchestrator.existing.source import Place
from orchestrator.inputs.paths import find_file

_NUMBER = r"([-+]?\d+\.?\d*(?:[eE][-+]?\d+)?)"
_MODELMUSE_HEADER = 5000  # characters at the top of the DIS file that are searched
_UNSTATED_START = datetime.datetime(1970, 1, 1)  # what flopy writes when it is not told


def stated_place(deck: Deck) -> Place:
    """From usgs.model.reference, flopy's line in the name file, or ModelMuse's lines in the DIS file."""
    for text in _remarks(deck):
        if place := _place_from_keys(text):
            return place
    return _place_from_modelmuse(deck) or Place()


def _place_from_keys(text: str) -> Place | None:
    def number(key: str) -> str:
        return _found(rf"\b{key}[:\s]+{_NUMBER}", text)

    rotation = float(number("rotation") or 0)
    code = _found(r"\b(?:epsg|crs)[:\s]+(\d{4,5})\b", text)
    crs = f"EPSG:{code}" if code else None
    if number("xll") and number("yll"):
        return Place(float(number("xll")), float(number("yll")), rotation, upper=False, crs=crs)
    if number("xul") and number("yul"):
        return Place(float(number("xul")), float(number("yul")), rotation, upper=True, crs=crs)
    return None


def _place_from_modelmuse(deck: Deck) -> Place | None:
    header = deck.texts[deck.of_kind("DIS")[0].file][:_MODELMUSE_HEADER]
    corner = re.search(rf"Lower left corner: *\({_NUMBER}, *{_NUMBER}\)", header)
    if not corner:
        return None
    rotation = _found(rf"Grid angle.*: *{_NUMBER}", header)
    return Place(float(corner[1]), float(corner[2]), float(rotation or 0))


def stated_start(deck: Deck) -> datetime.datetime | None:
    for text in _remarks(deck):
        written = _found(r"start_date\w*[:\s]+([-/\d]+)", text).replace("/", "-")
        for form in ("%m-%d-%Y", "%Y-%m-%d"):
            try:
                start = datetime.datetime.strptime(written, form)
            except ValueError:
                continue
            return None if start == _UNSTATED_START else start
    return None


def _remarks(deck: Deck) -> list[str]:
    """usgs.model.reference without its comments, if there is one, and then the comments of the name file."""
    remarks = []
    reference = find_file(deck.origin.parent, "usgs.model.reference")
    if reference:
        remarks.append(re.sub(r"#.*", "", reference.read_text(encoding="latin-1")))
    comments = re.findall(r"(?m)^#.*", deck.texts[deck.name_file])
    remarks.append("\n".join(comments))
    return remarks


def _found(pattern: str, text: str) -> str:
    match = re.search(pattern, text, re.IGNORECASE)
    return match[1] if match else ""
