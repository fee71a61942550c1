"""Paths as users write them, often on another operating system."""

import os
import re
import unicodedata
from pathlib import Path

# What tells a geometry from the name of a file that holds one.
WKT = re.compile(r"\s*(?:(?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)\s*(?:Z?M?\s*\(|EMPTY)", re.I)


def find_file(folder: Path, written: str) -> Path | None:
    """The file that `written` names from `folder`, whatever its slashes, letter case or Unicode form."""
    try:
        path = Path(os.path.normpath(folder.absolute() / written.replace("\\", "/")))
        found = Path(path.anchor)
        for part in path.parts[1:]:
            if not (found / part).exists():
                alike = [entry.name for entry in found.iterdir() if _folded(entry.name) == _folded(part)]
                if len(alike) != 1:
                    return None
                part = alike[0]
            found /= part
    except (OSError, ValueError):
        return None
    return found


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def ascii_lower(name: str) -> str:
    """A user's name in small ASCII letters, from which to make a name for a file or an engine."""
    return unicodedata.normalize("NFKD", name.lower()).encode("ascii", "ignore").decode()
