"""The folder in which Esker keeps the programs that it has installed."""

import os
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    return Path(os.environ.get("ESKER_CACHE") or platformdirs.user_cache_dir("esker", appauthor=False))


def file_name(program: str) -> str:
    return f"{program}.exe" if os.name == "nt" else program
