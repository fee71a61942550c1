"""The members of an ensemble that is under way, kept so that an interrupted one can go on.

They lie in the user's own cache. An output folder may come from someone else, and a pickle can run code.
"""

import pickle
import shutil
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from orchestrator.runtime.cache import cache_folder
from orchestrator.uncertainty.members import Member

_KEPT_FOR = 30 * 86400  # seconds


class FinishedMembers:
    """`fingerprint` stands for all that the members depend on. Without one, none is kept."""

    def __init__(self, fingerprint: str | None) -> None:
        ensembles = cache_folder() / "ensembles"
        self._folder = ensembles / fingerprint if fingerprint else None
        with suppress(OSError):
            for folder in ensembles.iterdir():
                if time.time() - folder.stat().st_mtime > _KEPT_FOR:
                    shutil.rmtree(folder)

    def read(self, count: int) -> dict[int, Member]:
        found = {}
        for number in range(count if self._folder else 0):
            with suppress(OSError, EOFError, pickle.PickleError):  # missing or damaged
                found[number] = pickle.loads(self._file(number).read_bytes())
        return found

    def keep(self, number: int, member: Member) -> None:
        """A cache that cannot be written stops nothing."""
        if not self._folder:
            return
        with suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
            with tempfile.NamedTemporaryFile(dir=self._folder, delete=False) as partial:
                pickle.dump(member, partial)
            Path(partial.name).replace(self._file(number))

    def forget(self) -> None:
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)

    def _file(self, number: int) -> Path:
        assert self._folder
        return self._folder / f"{number}.pickle"
