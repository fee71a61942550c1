"""Whether an output folder already answers a site. This runs before anything heavy is imported."""

import hashlib
import json
import os
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from orchestrator.errors import InputError
from orchestrator.inputs.held_files import is_held, without_held_folder
from orchestrator.inputs.paths import INDIRECT_SUFFIXES, with_companions
from orchestrator.results.folder import Results
from orchestrator.runtime.folders import file_hash, is_intact
from orchestrator.runtime.programs import TITLES, find_program
from orchestrator.site.site import Site, files_of, with_scenarios

_HUGE = 2**30  # bytes: a national terrain model is known by its size and time, since reading it would take minutes
_CODE = (".py", ".html", ".css", ".js")


@dataclass(frozen=True)
class Inputs:
    """The state of a site's files when the run began."""

    hashes: dict[str, str]
    request: str | None  # a hash of the site, its files and the options; None if it cannot be known

    @classmethod
    def of(cls, site: Site, options: str) -> "Inputs":
        sites = with_scenarios(site)
        named = [*filter(None, [site._path]), *(path for each in sites for path in _files(each))]
        paths = dict.fromkeys(found for path in named for found in with_companions(path))
        hashes = {_name(path, site._folder): _hash(path) for path in paths}
        request = json.dumps([options, hashes, [each.model_dump(exclude_unset=True) for each in sites]], default=str)
        knowable = not any(path.suffix.lower() in INDIRECT_SUFFIXES for path in named)
        return cls(hashes, hashlib.sha256(without_held_folder(request).encode()).hexdigest() if knowable else None)

    def fingerprint(self) -> str | None:
        """The request, together with the code and the engines that would answer it now."""
        if self.request is None:
            return None
        code = sorted(path for path in Path(__file__).parents[1].rglob("*.*") if path.suffix in _CODE)
        tools = [*code, *filter(None, map(find_program, TITLES))]
        state = [self.request, version("esker"), version("flopy"), [_stamp(path) for path in tools]]
        return hashlib.sha256(json.dumps(state).encode()).hexdigest()

    def answered_in(self, folder: Path) -> bool:
        if self.request is None or not is_intact(folder, "run"):
            return False
        return Results(folder).summary["provenance"].get("fingerprint") == self.fingerprint()


def _files(site: Site) -> list[Path]:
    if not site.existing:
        return files_of(site)
    from orchestrator.existing.survey import survey

    with suppress(InputError):
        return [*files_of(site), *sorted(set(survey(site.existing.path).sources.values()))]
    return files_of(site)


def _name(path: Path, folder: Path) -> str:
    if is_held(path):
        return without_held_folder(path.as_posix())
    return Path(os.path.relpath(path, folder)).as_posix() if path.anchor == folder.anchor else str(path)


def _stamp(path: Path) -> str:
    status = path.stat()
    return f"{status.st_size} bytes, changed {status.st_mtime_ns}"


def _hash(path: Path) -> str:
    try:
        return _stamp(path) if path.stat().st_size > _HUGE else file_hash(path)
    except OSError:
        return "unreadable"  # its reader explains
