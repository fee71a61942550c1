"""The folder in which Esker keeps the programs that it has installed."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs

from orchestrator.errors import EngineError


def cache_folder() -> Path:
    chosen = os.environ.get("ESKER_CACHE") or platformdirs.user_cache_dir("esker", appauthor=False)
    return Path(chosen).absolute()


def official_folder() -> Path:
    return cache_folder() / "official"


def file_name(program: str) -> str:
    return f"{program}.exe" if os.name == "nt" else program


@contextmanager
def installing() -> Iterator[Path]:
    """The cache, locked against other runs. Yields a scratch folder inside it."""
    from filelock import FileLock  # slow to load, and a forward run installs nothing

    cache = cache_folder()
    try:
        cache.mkdir(parents=True, exist_ok=True)
        with FileLock(cache / "install.lock"), tempfile.TemporaryDirectory(dir=cache) as scratch:
            yield Path(scratch)
    except OSError as error:
        raise EngineError(f"The engines cannot be installed in {cache}: {error}. Set ESKER_CACHE elsewhere.") from error
