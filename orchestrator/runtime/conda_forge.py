"""MODFLOW 6 and libmf6, as conda-forge builds them from the USGS source."""

import json
import os
import platform
import re
import shutil
import sys
from pathlib import Path

from orchestrator.runtime.cache import cache_folder, file_name, installing
from orchestrator.runtime.download import damaged, not_downloaded, run_downloader
from orchestrator.runtime.hashes import file_hash

VERSION = "6.8.1"
# By system and processor. A build that is not listed is held against the hash in the channel's own index.
BUILDS = {("linux", "x86_64"): ("h97cf6a1_0", "b7ce1bf96b55e43b1ad8372e8a3c852c33021f359cf44e89487be3c243297766")}
_WHAT = f"MODFLOW {VERSION} from conda-forge"
_MANIFEST = "esker.json"  # written last, so that it marks a whole installation
_MISMATCH = re.compile(r"(hash|checksum) mismatch", re.IGNORECASE)


def prefix() -> Path:
    return cache_folder() / f"modflow-{VERSION}-{platform.machine().lower()}"


def _program() -> Path:
    return prefix() / ("Library/bin" if os.name == "nt" else "bin") / file_name("mf6")


def installed() -> Path | None:
    """The cached executable, if it and its libraries are there and undamaged."""
    folder = prefix()
    try:
        manifest = json.loads((folder / _MANIFEST).read_text(encoding="utf-8"))
        whole = all((folder / name).stat().st_size == size for name, size in manifest["sizes"].items())
        sound = whole and manifest["sha256"] == file_hash(_program())
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None
    return _program() if sound and shutil.which(_program()) else None


def install() -> Path:
    """Download it, unless another run has just done so."""
    with installing() as scratch:
        if not installed():
            shutil.rmtree(prefix(), ignore_errors=True)
            _download(scratch)
            _write_manifest()
    return _program()


def _download(scratch: Path) -> None:
    from orchestrator.runtime import rattler_script  # slow to load

    build, sha256 = BUILDS.get((sys.platform, platform.machine()), ("*", ""))
    channel = os.environ.get("ESKER_CONDA_CHANNEL") or "conda-forge"
    if os.path.isdir(channel):  # noqa: PTH112  (Path would raise for a long address)
        channel = Path(channel).resolve().as_uri()
    arguments = [channel, f"modflow6 =={VERSION} {build}", sha256, str(prefix()), str(scratch)]
    status, said = run_downloader([sys.executable, "-P", rattler_script.__file__, *arguments], _WHAT)
    if status == rattler_script.WRONG_HASH or _MISMATCH.search(said):
        raise damaged(_WHAT)
    if status:
        raise not_downloaded(_WHAT, said)


def _write_manifest() -> None:
    folder = prefix()
    files = [path for path in folder.rglob("*") if path.is_file()]
    sizes = {path.relative_to(folder).as_posix(): path.stat().st_size for path in files}
    manifest = {"sha256": file_hash(_program()), "sizes": sizes}
    (folder / _MANIFEST).write_text(json.dumps(manifest), encoding="utf-8")
