"""Writing a budget file, from which a transport or tracking model takes its flows. Each period has one step."""

import struct
from typing import BinaryIO

import numpy as np

from orchestrator.engines.mf6.reader import AS_ARRAY, AS_LIST, BUDGET_HEADER


def write_array(file: BinaryIO, period: int, label: str, values: np.ndarray) -> None:
    file.write(_header(period, label, AS_ARRAY, len(values)))
    file.write(values.tobytes())


def write_list(
    file: BinaryIO, period: int, label: str, nodes: np.ndarray, inflows: np.ndarray, **auxiliary: np.ndarray
) -> None:
    columns = [inflows, *auxiliary.values()]
    package = "NPF" if label.startswith("DATA-") else label
    file.write(_header(period, label, AS_LIST, len(nodes)))
    file.write("".join(name.ljust(16) for name in ("FLOW", "FLOW", "FLOW", package)).encode())
    file.write(struct.pack("<i", len(columns)))
    file.write("".join(name.rjust(16) for name in auxiliary).encode())
    file.write(struct.pack("<i", len(nodes)))
    file.write(np.rec.fromarrays([nodes + 1, nodes + 1, *columns], formats="i4,i4" + ",f8" * len(columns)).tobytes())


def _header(period: int, label: str, form: int, size: int) -> bytes:
    return BUDGET_HEADER.pack(1, period + 1, label.rjust(16).encode(), size, 1, -1, form, 1, 1, period + 1)
