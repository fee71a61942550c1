"""Which executable solves the transport."""

from pathlib import Path

from orchestrator.engines.mf6 import releases
from orchestrator.progress import log
from orchestrator.runtime import pinned
from orchestrator.runtime.programs import require_program
from orchestrator.runtime.versions import is_before, version_of


def program_for(name: str, flow_file: Path) -> Path:
    """The usual one, unless it cannot read so large a file. Esker's GWT input means the same to the older version."""
    program = require_program(name)
    if name != "mf6" or flow_file.stat().st_size <= releases.LARGEST_FLOW_FILE:
        return program
    version = version_of(program)
    if not is_before(version, releases.LARGE_FLOW_FILES_SINCE):
        return program
    older = pinned.older_modflow6()
    if older != program:
        log.warning("MODFLOW %s may fail on a flow file over 2 GiB, so 6.4.1 solves this transport.", version)
    return older
