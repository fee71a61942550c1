"""New site folders, and the executables."""

import os
import shutil
from pathlib import Path

from orchestrator.errors import InputError, Problem, refuse

_PACKAGE = Path(__file__).resolve().parents[1]


def examples() -> dict[str, Path]:
    """The case studies: inside an installed package, or beside it in a checkout."""
    folder = _PACKAGE / "examples" if (_PACKAGE / "examples").is_dir() else _PACKAGE.parent / "models"
    return {path.parent.name: path.parent for path in sorted(folder.glob("*/site.toml"))}


def init(folder: str | os.PathLike, example: str | None = None, *, existing: str | os.PathLike | None = None) -> Path:
    """Write a starter site, a case study, or a site for an existing model's name file. Returns the site file."""
    folder = Path(folder)
    files: dict[Path, Path | str] = {folder / "site.toml": Path(__file__).with_name("starter.toml")}
    if example and existing:
        raise refuse("--from", "cannot be combined with --example", "Keep one of them.")
    if existing:
        from orchestrator.existing.starter import site_text

        files = {folder / "site.toml": site_text(Path(existing), folder)}
    if example:
        if (source := examples().get(example.lower().replace("å", "a"))) is None:
            raise refuse("--example", f'there is none named "{example}"', f"Choose from: {', '.join(examples())}.")
        inside = (path.relative_to(source) for path in source.rglob("*") if path.is_file())
        files = {folder / name: source / name for name in inside if not {"results", "__pycache__"} & set(name.parts)}
    if taken := [path for path in files if path.exists() or path.is_symlink()]:
        raise InputError(*(Problem(str(path), "exists already", "Choose another folder.") for path in taken))
    try:
        for path, content in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            if isinstance(content, str):
                path.write_text(content, encoding="utf-8")
            else:
                shutil.copyfile(content, path)
    except OSError as error:
        raise refuse(
            error.filename or folder, f"cannot be written: {error.strerror}", "Choose another folder."
        ) from None
    return folder / "site.toml"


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
    """Put the pinned USGS programs in the user's cache, or with `official` the current USGS and PEST++ releases."""
    from orchestrator.runtime import install

    if official:
        install.install_official()
    else:
        install.install_pinned(install.WHEELS[0])
