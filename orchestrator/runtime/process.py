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
from functools import cache
from pathlib import Path

from orchestrator.errors import EngineError
from orchestrator.runtime.supervisor import current_supervisor

_PR_SET_PDEATHSIG = 1


class EngineTimeout(EngineError):
    """The run passed its time limit."""


def dies_with_parent() -> Callable[[], object] | None:
    """On Linux, a `preexec_fn` that has the kernel end the child if Esker is killed outright."""
    if sys.platform != "linux":
        return None
    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


@cache
def _setpriv() -> str | None:
    """The Linux tool that does the same, if it is here and recent enough."""
    tool = shutil.which("setpriv")
    return tool if tool and b"--pdeathsig" in subprocess.run([tool, "--help"], capture_output=True).stdout else None


def run_program(program: Path, arguments: Sequence[str], folder: Path, seconds: float) -> str:
    """Run in `folder`, and return what was printed, which is also kept there as PROGRAM.log.

    The exit status says little, so the caller judges success. Only a crash or a time-out raises.
    """
    transcript, command, arm = folder / f"{program.stem}.log", [str(program), *arguments], dies_with_parent()
    if arm and os.access(program, os.X_OK) and (wrapper := _setpriv()):  # spares Esker's threads a fork
        command, arm = [wrapper, "--pdeathsig", "KILL", *command], None
    supervisor = current_supervisor()
    with transcript.open("wb") as output:
        try:
            process = subprocess.Popen(
                command,
                cwd=folder,
                env=os.environ | {"FORT_BUFFERED": "true"},  # or Intel's Fortran makes a system call of every line
                stdin=subprocess.DEVNULL,  # after an error MODPATH waits for Enter
                stdout=output,
                stderr=subprocess.STDOUT,
                preexec_fn=arm,
            )
        except OSError as error:
            raise EngineError(f"{program} cannot be started: {error.strerror}. See `esker engines`.") from error
        started, alarm = time.monotonic(), threading.Timer(seconds, process.kill)  # a timed wait would poll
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
    printed = transcript.read_text(encoding="latin-1")
    if printed.startswith("setpriv:"):
        raise EngineError(f"{program} cannot be started: {printed.rpartition(':')[2].strip()}. See `esker engines`.")
    # A solver that diverges dies of an arithmetic trap, which is for the caller to explain.
    if supervisor.stopping or (status < 0 and status != -signal.SIGFPE and "floating" not in printed):
        raise EngineError(f"{program.name} crashed or was killed (signal {-status}).", folder=folder)
    return printed


def last_lines(text: str, count: int = 6) -> str:
    """A program's last words, without the Fortran traceback that may follow them."""
    text = re.split(r"Press enter|Image +PC|Error termination", text)[0]
    return " ".join(" ".join([line for line in text.splitlines() if line.strip()][-count:]).split())
