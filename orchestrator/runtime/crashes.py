"""Telling a crash, and a program that the system cannot load, from an ordinary stop. On every platform."""

import errno
import re
import signal

_EBADARCH = 86  # macOS: the program is for another processor
_WINDOWS_FAULTS = range(0xC0000000, 0xC1000000)  # the system's own error codes, which come as the exit status
_WINDOWS_ARITHMETIC = {*range(0xC000008D, 0xC0000094), 0xC00002B4, 0xC00002B5}
_WINDOWS_NAMES = {0xC0000005: "access violation", 0xC00000FD: "stack overflow", 0xC000001D: "illegal instruction"}
_WINDOWS_LOADER = {
    0xC0000135: "a DLL that it needs is missing",
    0xC0000139: "a DLL that it needs is of the wrong version",
    0xC000007B: "it or one of its DLLs is for another processor",
}
# Intel's Fortran catches the fault itself, and exits with a small status.
_FORTRAN_FAULT = re.compile(r"forrtl: severe \(\d+\): (SIG(?:SEGV|BUS|ILL)|Program Exception - [a-z ]+)")
_ARITHMETIC = re.compile("floating|SIGFPE")
_TRAP = re.compile(r"received signal SIGFPE|forrtl: .*floating")  # and not a mere note of an underflow
_MISSING_LIBRARY = re.compile(r"error while loading shared libraries: ([^:]+)|Library not loaded: (\S+)")
_OLD_GLIBC = re.compile(r"version `GLIBC_([\d.]+)' not found")


def crash(status: int, printed: str) -> str | None:
    """What ended the program, if it crashed or was killed.

    A solver that diverges dies of an arithmetic trap. That is no crash, but for the caller to explain.
    """
    if not status or status == -signal.SIGFPE or status in _WINDOWS_ARITHMETIC:
        return None
    if fault := _FORTRAN_FAULT.search(printed):
        return None if _ARITHMETIC.search(fault[1]) else fault[1].removeprefix("Program Exception - ").strip()
    if _ARITHMETIC.search(printed):
        return None
    if status in _WINDOWS_FAULTS:
        return _WINDOWS_NAMES.get(status, f"Windows error 0x{status:X}")
    return f"signal {-status}" if status < 0 else None


def is_arithmetic_trap(printed: str) -> bool:
    return bool(_TRAP.search(printed))


def load_failure(status: int, printed: str) -> str | None:
    """Why the system could not load the program, if it could not."""
    if not status:
        return None
    if printed.startswith("setpriv:"):
        return printed.rpartition(":")[2].strip()
    if library := _MISSING_LIBRARY.search(printed):
        return f"it needs the library {library[1] or library[2]}"
    if glibc := _OLD_GLIBC.search(printed):
        return f"it needs a newer Linux, with glibc {glibc[1]}"
    return _WINDOWS_LOADER.get(status)


def start_error(error: OSError) -> str:
    if error.errno == _EBADARCH:
        return "it is for another processor. On Apple silicon, run `softwareupdate --install-rosetta`"
    if error.errno == errno.ENOEXEC:
        return "it is damaged, or for another system"
    return error.strerror or str(error)
