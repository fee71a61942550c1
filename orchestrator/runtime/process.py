"""Running an executable: with a time limit, with its input closed, and never outliving Esker."""

import ctypes
import os
import re
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from orchestrator.errors import EngineError
from orchestrator.runtime.crashes import crash, load_failure, start_error
from orchestrator.runtime.supervisor import current_supervisor

_PR_SET_PDEATHSIG = 1
PYTHON_VARIABLE = "ESKER_PYTHON"  # tells a program that calls Esker back, as PEST++ does, which Python has it


class EngineTimeout(EngineError):
    """The run passed its time limit."""


class EngineCrash(EngineError):
    """The program died of a fault, or was killed."""


def dies_with_parent() -> Callable[[], object] | None:
    """On Linux, a `preexec_fn` that has the kernel end the child if Esker is killed outright."""
    if sys.platform != "linux":
        return None
    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def transcript_of(program: Path, folder: Path) -> Path:
    return folder / f"{program.stem}.log"


def run_program(program: Path, arguments: Sequence[str], folder: Path, seconds: float) -> str:
    """Run in `folder`, and return what was printed, which is also kept there as PROGRAM.log.

    The exit status says little, so the caller judges success. Only a crash or a time-out raises.
    """
    supervisor = current_supervisor()
    process = _start(program, arguments, folder)
    started = time.monotonic()
    alarm = threading.Timer(seconds, process.kill)  # a timed wait would poll
    with supervisor.watch(process):
        try:
            alarm.start()
            status = process.wait()
        finally:
            alarm.cancel()
    if status and time.monotonic() - started >= seconds:
        raise EngineTimeout(
            f"{program.name} was stopped at its time limit of {seconds:g} s.",
            "Use larger cells, or raise flow.time_limit.",
            folder=folder,
        )
    if supervisor.stopping:
        raise EngineError(f"{program.name} was stopped.", folder=folder)
    printed = transcript_of(program, folder).read_text(encoding="latin-1")
    if cause := load_failure(status, printed):
        raise _cannot_start(program, cause)
    if cause := crash(status, printed):
        raise EngineCrash(f"{program.name} crashed or was killed ({cause}).", folder=folder)
    return printed


def _start(program: Path, arguments: Sequence[str], folder: Path) -> subprocess.Popen:
    command = [str(program), *arguments]
    arm = dies_with_parent()
    if arm and os.access(program, os.X_OK) and (setpriv := _setpriv()):  # spares Esker's threads a fork
        command = [setpriv, "--pdeathsig", "KILL", *command]
        arm = None
    variables = {
        "FORT_BUFFERED": "true",  # or Intel's Fortran makes a system call of every line
        PYTHON_VARIABLE: sys.executable,
    }
    with transcript_of(program, folder).open("wb") as output:
        try:
            return subprocess.Popen(
                command,
                cwd=folder,
                env=os.environ | variables,
                stdin=subprocess.DEVNULL,  # after an error MODPATH waits for Enter
                stdout=output,
                stderr=subprocess.STDOUT,
                preexec_fn=arm,
            )
        except OSError as error:
            raise _cannot_start(program, start_error(error)) from error


def _setpriv() -> str | None:
    """The Linux tool that does what `dies_with_parent` does, if it is here and has the option."""
    tool = shutil.which("setpriv")
    return tool if tool and os.access(tool, os.R_OK) and b"pdeathsig" in Path(tool).read_bytes() else None


def _cannot_start(program: Path, cause: str) -> EngineError:
    return EngineError(f"{program} cannot be started: {cause}. See `esker engines`.")


def last_lines(text: str, count: int = 6) -> str:
    """A program's last words, without the Fortran traceback that may follow them."""
    before_traceback = re.split(r"Press enter|Image +PC|Error termination", text)[0]
    lines = [line for line in before_traceback.splitlines() if line.strip()]
    return " ".join(" ".join(lines[-count:]).split())
