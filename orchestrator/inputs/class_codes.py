"""The codes of classes, so that a map, a table and a site file agree on them however each stores them."""

import math
import unicodedata
from contextlib import suppress


def class_code(written: object) -> str:
    """11, 11.0 and "011" are all "11". A fraction keeps the digits that a raster of single precision holds."""
    text = unicodedata.normalize("NFC", str(written)).strip()
    if text.isdecimal():
        return text.lstrip("0") or "0"
    with suppress(ValueError):
        number = float(text)
        if math.isfinite(number) and not any(letter in text for letter in "eE_"):  # "1e2" may be a map unit
            return str(int(number)) if number.is_integer() else f"{number:.7g}"
    return text
