"""MODFLOW 6's Newton matrix at given heads, as libmf6 sets it up in a child process."""

import sys
import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import sparse

from orchestrator.engines.flow_input import FlowInput
from orchestrator.engines.mf6 import writer
from orchestrator.engines.mf6.blocks import block, text_file, write_files
from orchestrator.engines.mf6.listing import error_report
from orchestrator.errors import EngineError
from orchestrator.runtime.library import require_library
from orchestrator.runtime.process import EngineCrash, last_lines, run_program

_SCRIPT = Path(__file__).with_name("library_script.py")
_SAVED = "newton.npz"
_ADDRESSES = (
    *(f"SLN_1/{name}" for name in ("AMAT", "IA", "JA")),
    *(f"FLOW/CON/{name}" for name in ("IA", "JA", "JAS", "IHC", "CL1", "CL2")),
    *(f"FLOW/NPF/{name}" for name in ("CONDSAT", "SAT")),
)
# The library cannot set up its equations without a step at solving them, so that is made as short as it can be.
_ONE_STEP = text_file(
    block("options", "no_ptc all"),
    block("nonlinear", "outer_maximum 1"),
    block("linear", "inner_maximum 1", "linear_acceleration bicgstab"),
)


@dataclass(frozen=True, eq=False)
class Links:
    """Between nodes, beside and below each other."""

    first: np.ndarray
    second: np.ndarray
    vertical: np.ndarray
    lengths: np.ndarray  # from each of the two centres to the face: (end, link)
    flows: np.ndarray  # from the first to the second


@dataclass(frozen=True, eq=False)
class Newton:
    """Derivatives with respect to the heads, in m²/d."""

    matrix: sparse.coo_array  # of the net inflow to each node
    links: Links
    slopes: dict[str, np.ndarray]  # of the inflow from each row, by the kind of its list


def newton_matrix(asked: FlowInput, folder: Path, seconds: float) -> Newton:
    """At the starting heads, for a steady model with neither routed streams nor constant heads."""
    kinds = [stresses.package.kind for stresses in asked.lists]
    slope_addresses = [f"FLOW/{kind.upper()}/HCOF" for kind in kinds]
    arrays = _arrays(asked, [*_ADDRESSES, *slope_addresses], folder, seconds)
    nodes = np.flatnonzero(asked.model.active)  # the engine numbers no others
    places = (nodes[_rows(arrays["SLN_1/IA"])], nodes[arrays["SLN_1/JA"] - 1])
    matrix = sparse.coo_array((arrays["SLN_1/AMAT"], places), shape=(asked.model.active.size,) * 2)
    slopes = {kind: arrays[address] for kind, address in zip(kinds, slope_addresses, strict=True)}
    return Newton(matrix, _links(arrays, nodes, asked.start_heads.ravel()[nodes]), slopes)


def _arrays(asked: FlowInput, addresses: list[str], folder: Path, seconds: float) -> dict[str, np.ndarray]:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / _SAVED).unlink(missing_ok=True)
    writer.write(asked, folder, None)
    write_files(folder, {"flow.ims": _ONE_STEP})
    arguments = ["-P", str(_SCRIPT), str(require_library()), _SAVED, *addresses]
    try:
        printed = run_program(Path(sys.executable), arguments, folder, seconds)
    except EngineCrash:
        raise EngineError("libmf6 crashed or was killed.") from None
    try:
        with np.load(folder / _SAVED) as saved:
            return dict(zip(addresses, saved.values(), strict=True))
    except (OSError, ValueError, EOFError, zipfile.BadZipFile):
        said = last_lines(error_report(printed) or printed, 1)
        raise EngineError(f"libmf6 stopped: {said or 'it said nothing.'}") from None


def _rows(starts: np.ndarray) -> np.ndarray:
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))


def _links(arrays: dict[str, np.ndarray], nodes: np.ndarray, heads: np.ndarray) -> Links:
    rows = _rows(arrays["FLOW/CON/IA"])
    columns = arrays["FLOW/CON/JA"] - 1
    onward = columns > rows
    first = rows[onward]
    second = columns[onward]
    own = arrays["FLOW/CON/JAS"][onward] - 1
    vertical = arrays["FLOW/CON/IHC"][own] == 0
    drops = heads[first] - heads[second]
    saturations = np.where(vertical, 1, arrays["FLOW/NPF/SAT"][np.where(drops > 0, first, second)])
    lengths = np.array([arrays["FLOW/CON/CL1"][own], arrays["FLOW/CON/CL2"][own]])
    flows = arrays["FLOW/NPF/CONDSAT"][own] * saturations * drops
    return Links(nodes[first], nodes[second], vertical, lengths, flows)
