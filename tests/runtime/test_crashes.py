import os
import signal
import sys
from pathlib import Path

import pytest

from orchestrator.runtime.crashes import crash, load_failure
from orchestrator.runtime.process import EngineCrash, run_program


@pytest.mark.parametrize(
    ("status", "printed", "cause"),
    [
        (-11, "", "signal 11"),
        (3221225477, "", "access violation"),
        (3221225725, "", "stack overflow"),
        (3221226505, "", "Windows error 0xC0000409"),
        (174, "forrtl: severe (174): SIGSEGV, segmentation fault occurred", "SIGSEGV"),
        (157, "forrtl: severe (157): Program Exception - access violation\n", "access violation"),
        (2, "ERROR REPORT:", None),
        (4294967295, "stop -1 on Windows", None),
        (24, "forrtl: severe (24): end-of-file during read", None),
        (-signal.SIGFPE, "", None),
        (-6, "forrtl: error (72): floating overflow", None),
        (0xC0000091, "", None),
    ],
)
def test_a_crash_is_told_from_a_stop_and_from_a_diverging_solver(status, printed, cause):
    assert crash(status, printed) == cause


def test_a_missing_library_is_named():
    printed = "mf2005: error while loading shared libraries: libgfortran.so.5: cannot open shared object file"
    assert load_failure(127, printed) == "it needs the library libgfortran.so.5"
    assert "DLL" in load_failure(3221225781, "")


def test_a_real_fault_is_a_crash(tmp_path):
    fault = "import faulthandler; faulthandler._read_null()" if os.name == "nt" else "import os; os.abort()"
    with pytest.raises(EngineCrash, match="crashed"):
        run_program(Path(sys.executable), ["-c", fault], tmp_path, 60)
