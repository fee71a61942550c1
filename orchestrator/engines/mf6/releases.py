"""What differs between the releases of MODFLOW 6: keywords that have gone, and input that a release refuses."""

import re
from collections.abc import Iterator
from pathlib import Path

from orchestrator.engines.mf6.listing import error_report

LARGEST_FLOW_FILE = 2**31 - 1  # bytes, that GWT can read in 6.8.1
LARGE_FLOW_FILES_SINCE = "6.8.2"
DVCLOSE_SINCE = "6.1.1"
# Deprecated in 6.1.1, and refused from 6.8.0. Neither of the last two has had any bearing on the heads since then.
_RENAMED = re.compile(rb"(?im)^([ \t]*(?:OUTER|INNER)_)HCLOSE\b")
_DROPPED = re.compile(rb"(?im)^([ \t]*)(OUTER_RCLOSEBND|CSV_OUTPUT)\b")
_REJECTION = re.compile(r"unknown|unrecognized|not found|not supported|invalid", re.IGNORECASE)
_KEYWORD = re.compile(r"[A-Z][A-Z0-9_-]+")
# The last word of the complaint, or the one that it quotes.
_COMPLAINED_OF = re.compile(r"""Found block "(\S+?)"|tag not found: "(\S+?)"|type=(\w+)|(\w+)\W*$""", re.IGNORECASE)
_GRID_OPTIONS = {"LENGTH_UNITS", "NOGRB", "XORIGIN", "YORIGIN", "ANGROT"}
# Up to this release, any other option in these packages is a crash, and not an error.
CRASHES_ON_OPTIONS_BEFORE = "6.4.2"
OPTIONS_THEN = {
    "DIS6": _GRID_OPTIONS,
    "DISV6": _GRID_OPTIONS,
    "NPF6": {
        *("SAVE_FLOWS", "PRINT_FLOWS", "SAVE_SPECIFIC_DISCHARGE", "SAVE_SATURATION", "ALTERNATIVE_CELL_AVERAGING"),
        *("THICKSTRT", "VARIABLECV", "PERCHED", "REWET", "XT3D", "K22OVERK", "K33OVERK", "TVK6"),
    },
}


def has_retired_keywords(ims_file: Path) -> bool:
    text = ims_file.read_bytes()
    return bool(_RENAMED.search(text) or _DROPPED.search(text))


def modernise(ims_file: Path) -> list[str]:
    """Rewrite the keywords that MODFLOW 6.8 refuses, with each line in its place. Returns what was done."""
    text = ims_file.read_bytes()
    prefixes = [prefix.decode().strip().upper() for prefix in _RENAMED.findall(text)]
    changes = [f"{prefix}HCLOSE became {prefix}DVCLOSE" for prefix in prefixes]
    changes += [f"{keyword.decode().upper()} was left out" for _, keyword in _DROPPED.findall(text)]
    if changes:
        text = _RENAMED.sub(rb"\1DVCLOSE", text)
        ims_file.write_bytes(_DROPPED.sub(rb"\1# \2", text))
    return changes


def rejected_keywords(printed: str) -> Iterator[str]:
    """The keywords, blocks and package types that the engine says it does not know, or not in that place."""
    for complaint in re.split(r"(?m)^\s*\d+\.\s", error_report(printed)):
        complaint = " ".join(complaint.split())
        match = _COMPLAINED_OF.search(complaint)
        if match and _REJECTION.search(complaint):
            word = next(filter(None, match.groups())).upper()
            if _KEYWORD.fullmatch(word):
                yield word
