"""Paths as users write them, often on another operating system."""

import os
import re
import unicodedata
from fnmatch import fnmatchcase
from pathlib import Path

# What tells a geometry from the name of a file that holds one.
WKT = re.compile(r"\s*(?:(?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)\s*(?:Z?M?\s*\(|EMPTY)", re.I)
NETCDF_SUFFIXES = (".nc", ".nc4", ".cdf")
RASTER_SUFFIXES = (".tif", ".tiff", ".asc", ".xyz", ".img", ".vrt", ".grd", ".bil", ".flt", ".dem", ".adf", ".sdat")
INDIRECT_SUFFIXES = (".vrt", ".adf")  # they point at other files, which are not followed
SIDECARS = {
    ".shx", ".dbf", ".prj", ".cpg", ".xml", ".tfw", ".wld", ".hdr", ".sgrd", ".ige", ".msk", ".gpkg-wal",
    ".mid", ".dat", ".map", ".tifw", ".jgw", ".pgw", ".j2w", ".pngw", ".jpgw", ".ovr",
}  # fmt: skip
IMAGE_DRIVERS = {
    ".tif": "GTiff", ".tiff": "GTiff", ".jpg": "JPEG", ".jpeg": "JPEG", ".png": "PNG", ".jp2": "JP2OpenJPEG",
    ".img": "HFA", ".asc": "AAIGrid", ".vrt": "VRT", ".mbtiles": "MBTiles",
}  # fmt: skip


def is_basemap_image(path: Path) -> bool:
    return path.suffix.lower() in IMAGE_DRIVERS


def is_raster(path: Path) -> bool:
    return path.suffix.lower() in (*RASTER_SUFFIXES, *NETCDF_SUFFIXES)


def is_netcdf(path: Path) -> bool:
    return path.suffix.lower() in NETCDF_SUFFIXES


def find_file(folder: Path, written: str) -> Path | None:
    """The file that `written` names from `folder`, whatever its slashes, letter case or Unicode form."""
    try:
        joined = folder.absolute() / written.replace("\\", "/")
        path = Path(os.path.normpath(joined))
        found = Path(path.anchor)
        for part in path.parts[1:]:
            entry = _entry_named(part, found)
            if entry is None:
                return None
            found = entry
    except (OSError, ValueError):
        return None
    return found


def side_files(table: Path) -> list[Path]:
    """The files beside a table that describe its columns."""
    names = [table.stem + ending for ending in (".meta", ".readme", "_metadata.txt", "_readme.txt", "_README.txt")]
    names.append(f"{table.name}-metadata.json")  # as "CSV on the Web" has it
    try:
        return [path for name in names if (path := table.parent / name) != table and path.is_file()]
    except OSError:  # a name that is too long
        return []


def with_companions(path: Path) -> list[Path]:
    if path.is_dir():  # a file geodatabase
        return sorted(inner for inner in path.rglob("*") if inner.is_file())
    beside = (other for other in path.parent.iterdir() if other.suffix.lower() in SIDECARS)
    sidecars = sorted(other for other in beside if other.name.lower().startswith(f"{path.stem.lower()}."))
    return [path, *sidecars, *side_files(path)]


def is_pattern(written: str) -> bool:
    return "*" in written or "?" in written


def find_files(folder: Path, pattern: str) -> list[Path]:
    """The files that match, as forgivingly as in `find_file`. `*` stands for any text in a name, `?` for a letter."""
    path = Path(os.path.normpath(folder.absolute() / pattern.replace("\\", "/")))
    found = [Path(path.anchor)]
    try:
        for part in path.parts[1:]:
            found = [entry for parent in found if parent.is_dir() for entry in _entries_like(part, parent)]
        return sorted(entry for entry in found if entry.is_file())
    except (OSError, ValueError):
        return []


def _entries_like(pattern: str, folder: Path) -> list[Path]:
    if not is_pattern(pattern):
        return list(filter(None, [_entry_named(pattern, folder)]))
    folded = _folded(pattern).replace("[", "[[]")
    visible = (entry for entry in folder.iterdir() if not entry.name.startswith("."))
    return [entry for entry in visible if fnmatchcase(_folded(entry.name), folded)]


def _entry_named(name: str, folder: Path) -> Path | None:
    """The entry with this very name, or else the only one that differs from it in case or Unicode form."""
    if (folder / name).exists():
        return folder / name
    alike = [entry for entry in folder.iterdir() if _folded(entry.name) == _folded(name)]
    return alike[0] if len(alike) == 1 else None


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def ascii_lower(name: str) -> str:
    """A user's name in small ASCII letters, from which to make a name for a file or an engine."""
    decomposed = unicodedata.normalize("NFKD", name.lower())
    return decomposed.encode("ascii", "ignore").decode()
