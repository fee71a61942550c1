"""New site folders, and the executables."""

import os
import shutil
from collections.abc import Mapping
from pathlib import Path

from orchestrator.errors import InputError, Problem, refuse

_PACKAGE = Path(__file__).resolve().parents[1]
_NOT_COPIED = {"results", "__pycache__"}


def examples() -> dict[str, Path]:
    """The case studies: inside an installed package, or beside it in a checkout."""
    folder = _PACKAGE / "examples" if (_PACKAGE / "examples").is_dir() else _PACKAGE.parent / "models"
    return {path.parent.name: path.parent for path in sorted(folder.glob("*/site.toml"))}


def init(folder: str | os.PathLike, example: str | None = None, *, existing: str | os.PathLike | None = None) -> Path:
    """Write a starter site into `folder`, and return the site file. No file is overwritten.

    `example` names a case study to write instead. `existing` is a MODFLOW model to write a site for: its name file,
    its folder, or a zip file, which is unpacked into `model` there.
    """
    folder = Path(folder)
    site_file = folder / "site.toml"
    if example and existing:
        raise refuse("--from", "cannot be combined with --example", "Keep one of them.")
    if existing:
        from orchestrator.existing.archives import unpacked
        from orchestrator.existing.starter import site_text

        with unpacked(Path(existing), folder / "model") as name_file:
            _write_new({site_file: site_text(name_file, folder)})
    elif example:
        _write_new(_example_files(example, folder))
    else:
        _write_new({site_file: Path(__file__).with_name("starter.toml")})
    return site_file


def _example_files(example: str, folder: Path) -> dict[Path, Path]:
    source = examples().get(example.lower().replace("å", "a"))
    if source is None:
        raise refuse("--example", f'there is none named "{example}"', f"Choose from: {', '.join(examples())}.")
    names = [path.relative_to(source) for path in source.rglob("*") if path.is_file()]
    return {folder / name: source / name for name in names if _NOT_COPIED.isdisjoint(name.parts)}


def _write_new(files: Mapping[Path, Path | str]) -> None:
    """Each gets a text, or is a copy of another file."""
    if taken := [path for path in files if path.exists() or path.is_symlink()]:
        raise InputError(*(Problem(str(path), "exists already", "Choose another folder.") for path in taken))
    for path, content in files.items():
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            if isinstance(content, str):
                path.write_text(content, encoding="utf-8")
            else:
                shutil.copyfile(content, path)
        except OSError as error:
            message = f"cannot be written: {error.strerror}"
            raise refuse(error.filename or path, message, "Choose another folder.") from None


def list_engines() -> dict[str, dict[str, str | None]]:
    """The path and version of each executable; None for one that is missing, or does not start."""
    from orchestrator.runtime.programs import TITLES, find_program
    from orchestrator.runtime.versions import version_of

    found = {name: find_program(name) for name in TITLES}
    return {
        name: {"path": str(path) if path else None, "version": version_of(path) if path else None}
        for name, path in found.items()
    }


def install_engines(*, official: bool = False) -> None:
    """Put the pinned USGS programs in the user's cache, or with `official` the current USGS and PEST++ releases.

    MODFLOW-2005 is left until a site asks for it. Raises EngineError, with the cause, if a download fails.
    """
    from orchestrator.runtime import official as official_releases
    from orchestrator.runtime import pinned

    if official:
        official_releases.install()
    else:
        pinned.install_all()
