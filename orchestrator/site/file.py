"""The site file as text, the way editors on any system save it."""

import os
import re
import tomllib
from pathlib import Path

from orchestrator.errors import refuse
from orchestrator.inputs.text_files import decode, read_bytes
from orchestrator.site.limits import MOST_BYTES, check_tables, check_text, too_deep

CALIBRATED_FILE = "calibrated.toml"  # the site with its fitted values, in an output folder
POSTERIOR_FILE = "posterior.npz"  # what that calibration learned, beside it

# In double quotes TOML reads the \t of "data\top.tif" as a tab. No file name holds one, so it is a Windows path.
_WINDOWS_PATH = re.compile(r'(?<=[=\[,])(?P<space>\s*)"(?P<path>[^"\n\\]*+\\[^"\n]*\.[A-Za-z][A-Za-z0-9]{1,7})"')
_SEPARATOR = re.compile(r"\\(?!u[0-9a-fA-F]{4})")  # a backslash that does not start a Unicode escape
_TWO_BACKSLASHES = "\\\\"


def site_file(path: str | os.PathLike) -> Path:
    path = Path(path).absolute()
    if path.is_dir():
        path /= "site.toml"
    if not path.is_file():
        raise refuse(path, "there is no such file", "Name a site file or its folder; `esker init DIR` makes one.")
    if path.stat().st_size > MOST_BYTES:
        remedy = "Name a site file. Keep many items in a table, with `each`, and large shapes in a GIS layer."
        raise refuse(path, f"is larger than {MOST_BYTES / 1e6:g} MB, which is the limit for a site file", remedy)
    return path


def site_text(path: Path) -> str:
    """The file as valid TOML text: decoded, with plain line ends and forward slashes in paths."""
    text = decode(read_bytes(path), path, notes=[])
    text = text.replace("\xa0", " ")  # as pasted from a word processor
    return _WINDOWS_PATH.sub(_with_slashes, text)


def _with_slashes(match: re.Match[str]) -> str:
    path = match["path"]
    # Two backslashes at the very start name a network drive. Anywhere else they are TOML's escape for one.
    is_escaped = _TWO_BACKSLASHES in path[1:]
    if is_escaped:
        path = path.replace(_TWO_BACKSLASHES, "\\")
    path = _SEPARATOR.sub("/", path)
    return f'{match["space"]}"{path}"'


def read_tables(path: Path) -> dict:
    text = site_text(path)
    check_text(text, path)
    try:
        tables = tomllib.loads(text)
    except RecursionError:
        raise too_deep(path) from None
    except ValueError as error:
        remedy = 'Check that line: text and quantities need quotes, as in k = "3e-4 m/s", and decimals need a point.'
        raise refuse(path, f"is not valid TOML: {error}", remedy) from None
    check_tables(tables, path)
    return tables
