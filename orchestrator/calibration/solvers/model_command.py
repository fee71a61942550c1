"""The scripts by which PEST++ starts a forward run, and the folder in which it can."""

import os
import shlex
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from orchestrator.calibration import pest_run
from orchestrator.errors import refuse
from orchestrator.runtime.process import PYTHON_VARIABLE

_SHELL_SCRIPT = "forward_run.sh"
_BATCH_FILE = "forward_run.bat"


def write_command(folder: Path, windows: bool = os.name == "nt") -> str:
    """Write a script for each kind of system, and return this one's command.

    Each takes the Python that started PEST++, or else the one that wrote it, or else the one on the PATH.
    """
    (folder / _SHELL_SCRIPT).write_text(_shell_script(), encoding="utf-8", newline="\n")
    (folder / _BATCH_FILE).write_text(_batch_file(), encoding="ascii", newline="\r\n")
    # PEST++ turns every slash into the system's separator, so `cmd /c` cannot be used.
    return _BATCH_FILE if windows else f"sh {_SHELL_SCRIPT}"


def _shell_script() -> str:
    return f"""python=${PYTHON_VARIABLE}
[ -x "$python" ] || python={shlex.quote(sys.executable)}
[ -x "$python" ] || python=python
OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 exec "$python" -m {pest_run.__name__}
"""


def _batch_file() -> str:
    """ASCII only, since cmd reads it in the OEM code page. Other letters can come through the variable."""
    written_by = sys.executable.replace("%", "%%") if sys.executable.isascii() else "python"
    return f"""@setlocal
@set "python=%{PYTHON_VARIABLE}%"
@if not exist "%python%" set "python={written_by}"
@if not exist "%python%" set "python=python"
@set OMP_NUM_THREADS=1
@set OPENBLAS_NUM_THREADS=1
@"%python%" -m {pest_run.__name__}
"""


@contextmanager
def usable_folder(work: Path, windows: bool = os.name == "nt") -> Iterator[Path]:
    """Where PEST++ can work. On Windows it refuses letters outside ASCII, so it works elsewhere and is moved here."""
    if not windows or str(work).isascii():
        yield work
        return
    scratch = _ascii_scratch(work)
    try:
        yield scratch
    finally:
        shutil.move(scratch, work)


def _ascii_scratch(work: Path) -> Path:
    # The temporary folder lies under the user's name, which may be the trouble.
    for parent in (tempfile.gettempdir(), os.environ.get("PROGRAMDATA"), os.environ.get("PUBLIC")):
        if parent and parent.isascii():
            try:
                return Path(tempfile.mkdtemp(prefix="esker-", dir=parent))
            except OSError:
                continue
    remedy = "Choose another --out, or use --method builtin."
    raise refuse(work, "has letters outside ASCII in its path, which PEST++ refuses on Windows", remedy)
