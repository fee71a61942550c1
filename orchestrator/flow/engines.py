"""The flow engines behind one interface."""

from pathlib import Path
from typing import Protocol

from orchestrator.engines.failure import Failure
from orchestrator.engines.flow_input import Edit, FlowInput
from orchestrator.engines.mf6 import listing as mf6_listing
from orchestrator.engines.mf6 import settings as mf6_settings
from orchestrator.engines.mf6 import writer as mf6_writer
from orchestrator.engines.mf6.reader import Mf6Output
from orchestrator.engines.mf2005 import listing as mf2005_listing
from orchestrator.engines.mf2005 import writer as mf2005_writer
from orchestrator.engines.mf2005.reader import Mf2005Output
from orchestrator.engines.output import BUDGET, HEADS, flow_of
from orchestrator.model.solution import Flow


class FlowEngine(Protocol):
    arguments: list[str]  # on its command line
    damping_count: int  # how many solver settings it has

    def write(self, asked: FlowInput, folder: Path, edit: Edit | None) -> None: ...

    def failure(self, asked: FlowInput, folder: Path, printed: str) -> Failure | None: ...

    def read(self, asked: FlowInput, folder: Path) -> Flow: ...


class _Modflow6:
    def __init__(self) -> None:
        self.arguments: list[str] = []
        self.damping_count = len(mf6_settings.DAMPINGS)

    def write(self, asked: FlowInput, folder: Path, edit: Edit | None) -> None:
        mf6_writer.write(asked, folder, edit)

    def failure(self, asked: FlowInput, folder: Path, printed: str) -> Failure | None:
        return mf6_listing.failure(folder, printed)

    def read(self, asked: FlowInput, folder: Path) -> Flow:
        files = (folder / HEADS, folder / BUDGET, mf6_writer.grid_file(folder))
        return flow_of(asked, Mf6Output(*files, asked.model.mesh, asked.model.layer_count), folder)


class _Modflow2005:
    """And MODFLOW-NWT."""

    def __init__(self, name: str) -> None:
        self.arguments = [mf2005_writer.NAME_FILE]
        self.damping_count = len(mf2005_writer.DAMPINGS[name])

    def write(self, asked: FlowInput, folder: Path, edit: Edit | None) -> None:
        mf2005_writer.write(asked, folder, edit)

    def failure(self, asked: FlowInput, folder: Path, printed: str) -> Failure | None:
        return mf2005_listing.failure(folder, printed, asked.model)

    def read(self, asked: FlowInput, folder: Path) -> Flow:
        output = Mf2005Output(folder / HEADS, folder / BUDGET, asked.model.mesh, asked.model.layer_count)
        return flow_of(asked, output, folder)


def flow_engine(name: str) -> FlowEngine:
    return _Modflow6() if name == "mf6" else _Modflow2005(name)
