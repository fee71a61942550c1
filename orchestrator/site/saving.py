"""A site as a folder that stands alone: its file, and copies of its data."""

import filecmp
import shutil
from collections.abc import Collection, Sequence
from itertools import compress, count
from pathlib import Path

from orchestrator.errors import InputError, Problem, refuse
from orchestrator.inputs.held_files import is_held
from orchestrator.inputs.paths import INDIRECT_SUFFIXES, SIDECARS, with_companions
from orchestrator.site.base import Section
from orchestrator.site.writing import relocated_tables, toml_text

_DATA = "data"
_LEFT_BY_A_GIS = {".qml", ".qmd", ".qix", ".sld", ".sbn", ".sbx", ".lyr", ".lyrx", ".aux", ".rrd", ".gpkg-shm"}


def save(site: Section, files: Sequence[Path], kept_in_place: Collection[Path], folder: Path, overwrite: bool) -> Path:
    own = {path: place for path in files if (place := path.parent.resolve() / path.name).is_relative_to(folder)}
    elsewhere = [path for path in files if path not in own and path not in kept_in_place]
    copied = [path for path in elsewhere if path.suffix.lower() not in INDIRECT_SUFFIXES]
    places = copy_places(copied, folder, [*own.values(), *_other_data(folder, copied)])
    site_file = folder / "site.toml"
    tables = relocated_tables(site, files, places, folder, lists_tiles=True)
    text = toml_text(tables, site._path)  # type: ignore[attr-defined]
    try:
        copies = {
            part: place.parent / part.relative_to(source.parent)
            for source, place in places.items()
            for part in with_companions(source)
        }
        taken = [copy for part, copy in copies.items() if copy.exists() and not filecmp.cmp(part, copy, shallow=False)]
        beside = {part for place in places.values() for part in _own_side_files(place)}
        stale = beside - set(copies.values())  # such as an older layer's .prj
        taken += sorted(stale)
        taken += [site_file] if site_file.exists() and site_file.read_bytes() != text.encode() else []
        if taken and not overwrite:
            remedy = "Choose another folder, or pass overwrite=True."
            raise InputError(*(Problem(str(path), "exists already, with other content", remedy) for path in taken))
        for path in stale:
            path.unlink()
        for part, copy in copies.items():
            copy_file(part, copy)
        folder.mkdir(parents=True, exist_ok=True)
        site_file.write_bytes(text.encode())
    except OSError as error:
        message = f"cannot be copied: {error.strerror or error}"
        raise refuse(error.filename or folder, message, "Check the folder.") from None
    return site_file


def _other_data(folder: Path, copied: Sequence[Path]) -> list[Path]:
    """What lies there already under other names, whose side files a copy must neither share nor replace."""
    names = {part.name for path in copied for part in with_companions(path)}
    there = [*folder.glob(f"{_DATA}/*.*"), *folder.glob(f"{_DATA}/*/*.*")]
    earlier_copies = {_stem(path) for path in there if path.name in {source.name for source in copied}}
    others = [path for path in there if path.name not in names and path.suffix.lower() not in SIDECARS]
    return [path for path in others if path.suffix.lower() not in _LEFT_BY_A_GIS or _stem(path) not in earlier_copies]


def _own_side_files(place: Path) -> list[Path]:
    """Of "dem.asc" these are "dem.prj" and "dem.asc.aux.xml", and not "dem.old.prj"."""
    beside = with_companions(place) if place.parent.exists() else []
    is_own = [part.stem == place.stem or part.name.startswith(place.name) or place.is_dir() for part in beside]
    return [part for part in compress(beside, is_own) if part.is_file()]


def copy_places(files: Sequence[Path], folder: Path, own: Collection[Path] = ()) -> dict[Path, Path]:
    """Under `data`, with their names. The files of one folder stay together, in a numbered one if a name is taken.

    `own` are files that lie in `folder` already.
    """
    by_folder: dict[Path, list[Path]] = {}
    for path in sorted(files, key=lambda path: (is_held(path), path)):
        by_folder.setdefault(path.parent, []).append(path)
    taken = {_stem(path) for path in own}
    places: dict[Path, Path] = {}
    for together in by_folder.values():
        homes = (folder / _DATA / (str(number) if number > 1 else "") for number in count(1))
        home = next(home for home in homes if taken.isdisjoint(_stem(home / path.name) for path in together))
        places |= {path: home / path.name for path in together}
        taken |= {_stem(home / path.name) for path in together}
    return places


def copy_file(source: Path, copy: Path) -> None:
    copy.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, copy)


def _stem(path: Path) -> str:
    """Files that share one would share their side files."""
    return str(path.with_suffix("")).casefold()
