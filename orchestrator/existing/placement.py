"""Where a model lies, and when it starts. MODFLOW-2005 has no input for either, so programs leave them in comments."""

import datetime
import re

from orchestrator.existing.deck import Deck
from orchestrator.existing.source import Place
from orchestrator.inputs.paths import find_file

_NUMBER = r"([-+]?\d+\.?\d*(?:[eE][-+]?\d+)?)"


def stated_place(deck: Deck) -> Place:
    """From usgs.model.reference, flopy's line in the name file, or ModelMuse's lines in the DIS file."""
    for text in _remarks(deck):
        x, y, x_upper, y_upper, rotation = (
            _found(rf"\b{key}[:\s]+{_NUMBER}", text) for key in ("xll", "yll", "xul", "yul", "rotation")
        )
        code = _found(r"\b(?:epsg|crs)[:\s]+(\d{4,5})\b", text)
        if (x and y) or (x_upper and y_upper):
            east, north = (x, y) if x and y else (x_upper, y_upper)
            return Place(
                float(east), float(north), float(rotation or 0), not (x and y), f"EPSG:{code}" if code else None
            )
    text = deck.texts[deck.of_kind("DIS")[0].file][:5000]
    if corner := re.search(rf"Lower left corner: *\({_NUMBER}, *{_NUMBER}\)", text):
        return Place(float(corner[1]), float(corner[2]), float(_found(rf"Grid angle.*: *{_NUMBER}", text) or 0))
    return Place()


def stated_start(deck: Deck) -> datetime.datetime | None:
    for text in _remarks(deck):
        for form in ("%m-%d-%Y", "%Y-%m-%d"):
            try:
                start = datetime.datetime.strptime(
                    _found(r"start_date\w*[:\s]+([-/\d]+)", text).replace("/", "-"), form
                )
            except ValueError:
                continue
            return None if start == datetime.datetime(1970, 1, 1) else start  # what flopy writes when it is not told
    return None


def _remarks(deck: Deck) -> list[str]:
    reference = find_file(deck.origin.parent, "usgs.model.reference")
    own = [re.sub(r"#.*", "", reference.read_text(encoding="latin-1"))] if reference else []
    return [*own, "\n".join(re.findall(r"(?m)^#.*", deck.texts[deck.name_file]))]


def _found(pattern: str, text: str) -> str:
    return match[1] if (match := re.search(pattern, text, re.IGNORECASE)) else ""
