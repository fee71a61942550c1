"""Reading a MODFLOW 6 model through flopy."""

import datetime
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from orchestrator.engines.flow_input import step_lengths
from orchestrator.engines.mf6.writer import keep_digits
from orchestrator.errors import InputError, refuse
from orchestrator.existing.deck import SIMULATION, Deck, read_text, write_text
from orchestrator.existing.mf6_stresses import STRESS_PACKAGES, read_stress
from orchestrator.existing.source import Place, Source, ratio
from orchestrator.existing.unreadable import reading
from orchestrator.model.packages import package_labelled
from orchestrator.model.packages.exchanges import EXCHANGES

GRIDS = ("DIS6", "DISV6", "DISU6")
_NEEDED = ["NPF6", "IC6", "STO6"]
_LENGTHS = {"meters": "m", "feet": "ft", "centimeters": "cm"}
_TIMES = {"seconds": "s", "minutes": "min", "hours": "h", "days": "d", "years": "yr"}


def load_simulation(deck: Deck, folder: Path, kinds: list[str] | None = None) -> tuple[Any, Any]:
    """The flopy simulation and flow model of a copy, with all packages or those of some kinds."""
    from flopy.mf6 import MFSimulation

    with _flow_model_alone(deck, folder) if kinds else nullcontext():
        simulation = MFSimulation.load(sim_ws=folder, verbosity_level=0, load_only=kinds, use_pandas=False)
    keep_digits(simulation)
    models = map(simulation.get_model, simulation.model_names)
    return simulation, next(model for model in models if model.model_nam_file == deck.name_file)


@contextmanager
def _flow_model_alone(deck: Deck, folder: Path) -> Iterator[None]:
    """flopy would read the grids of all the others, and may fail on them."""
    whole = read_text(folder / SIMULATION)
    blocks = {
        "timing": f"TDIS6 {deck.of_kind('TDIS6')[0].file}",
        "models": f"GWF6 {deck.name_file} flow",
        "solutiongroup 1": f"IMS6 {deck.of_kind('IMS6')[0].file} flow",
    }
    write_text(folder / SIMULATION, "\n".join(f"BEGIN {name}\n{line}\nEND {name}" for name, line in blocks.items()))
    try:
        yield
    finally:
        write_text(folder / SIMULATION, whole)


def package_in(model: Any, file: str) -> Any:
    return next(package for package in model.packagelist if package.filename == file)


def read_mf6(deck: Deck, folder: Path) -> Source:
    for kinds in (("TDIS6",), ("IMS6",), GRIDS, ("NPF6",), ("IC6",)):
        if not deck.of_kind(*kinds):
            naming = deck.origin if kinds[0] in ("TDIS6", "IMS6") else deck.sources[deck.name_file]
            raise refuse(naming, f"lists no {kinds[0]} package", "Restore the file, or export the model again.")
    try:
        simulation, model = _load(deck, folder, [*_NEEDED, *STRESS_PACKAGES])
        has_stresses = True
    except InputError:  # which may be for a package that Esker can do without
        simulation, model = _load(deck, folder, _NEEDED)
        has_stresses = False
    file = {entry.kind: entry.file for entry in (*deck.entries, *deck.simulation)}
    with reading(deck, file["TDIS6"]):
        tdis = simulation.tdis
        steps = [step_lengths(*tuple(row)[:3]) for row in tdis.perioddata.get_data()]
        steps = [steps[period] for period in range(tdis.nper.get_data())]
    grid_entry = deck.of_kind(*GRIDS)[0]
    with reading(deck, grid_entry.file):
        grid = package_in(model, grid_entry.file)
        geometry = _geometry(grid, grid_entry.kind)
        shape = geometry["bottoms"].shape
    with reading(deck, file["IC6"]):
        start_heads = _array(model.ic.strt, shape)
    with reading(deck, file["NPF6"]):
        kh, across, kv = conductivities(model.npf, shape)
        cell_types = _array(model.npf.icelltype, shape, 0)
    with reading(deck, file.get("STO6", SIMULATION)):
        storage = package_in(model, file["STO6"]) if "STO6" in file else None
        sy, ss = (_array(getattr(storage, name, None), shape, 0) for name in ("sy", "ss"))
        if storage and storage.storagecoefficient.get_data():
            ss = ss / np.maximum(-np.diff(np.concatenate([geometry["top"][None], geometry["bottoms"]]), axis=0), 1e-9)
    source = Source(
        length_unit=_LENGTHS.get(str(grid.length_units.get_data()).lower()),
        time_unit=_TIMES.get(str(tdis.time_units.get_data()).lower()),
        place=Place(grid.xorigin.get_data() or 0.0, grid.yorigin.get_data() or 0.0, grid.angrot.get_data() or 0.0),
        start=_date(tdis.start_date_time.get_data()),
        steps=steps,
        steady=_steady(deck.texts[file["STO6"]], len(steps)) if storage else [True] * len(steps),
        convertible=cell_types > 0 if model.npf.thickstrt.get_data() else cell_types != 0,
        start_heads=start_heads,
        properties={"k": kh, "anisotropy": ratio(kh, kv), "specific_yield": sy, "specific_storage": ss},
        **geometry,
    )
    if "HFB6" in file or not np.allclose(kh, across, rtol=0.01, atol=0):
        source.irregular = "the model has flow barriers" if "HFB6" in file else "the aquifer is anisotropic in plan"
    if "TVK6" in deck.texts[file["NPF6"]].upper():
        source.fixed |= dict.fromkeys(("k", "anisotropy"), "its K changes over time (TVK)")
    for entry in deck.of_kind(*STRESS_PACKAGES):
        with source.if_readable(package_labelled(entry.kind[:-1]).kind), reading(deck, entry.file):
            holder = model if has_stresses else _load(deck, folder, [entry.kind], entry.file)[1]
            package = package_in(holder, entry.file)
            source.stresses.append(read_stress(entry.kind, entry.label, package, deck.texts[entry.file], source))
    if deck.neighbours:
        source.unread[EXCHANGES] = (
            f"The models beside {deck.model} run too, and are its boundaries: water is not followed there."
        )
        source.irregular = "the model exchanges water with another"
    with reading(deck, grid_entry.file):
        return source if grid_entry.kind == "DIS6" else _on_its_mesh(source, grid, grid_entry.kind)


def _on_its_mesh(source: Source, grid: Any, kind: str) -> Source:
    from orchestrator.existing import mf6_grids, stacking, vertex_grids  # slow to load, for a run of PEST++

    if kind == "DISV6":
        return vertex_grids.on_polygons(source, mf6_grids.vertex_mesh(grid))
    return stacking.stacked(source, mf6_grids.unstructured_nodes(grid))


def _load(deck: Deck, folder: Path, kinds: list[str], blamed: str = SIMULATION) -> tuple[Any, Any]:
    with reading(deck, blamed):
        return load_simulation(deck, folder, [kind[:-1].lower() for kind in kinds])


def conductivities(npf: Any, shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """K along the rows, along the columns, and vertically."""
    k = _array(npf.k, shape)
    k22, k33 = (
        _array(values, shape) * (k if over.get_data() else 1) if values.has_data() else k
        for values, over in ((npf.k22, npf.k22overk), (npf.k33, npf.k33overk))
    )
    return k, k22, k33


def _array(data: Any, shape: tuple[int, ...], default: float | None = None) -> np.ndarray:
    if default is not None and (data is None or not data.has_data()):
        return np.full(shape, float(default))
    return np.array(data.get_data(apply_mult=True), float).reshape(shape)


def _geometry(grid: Any, kind: str) -> dict[str, Any]:
    if kind == "DIS6":
        shape = (grid.nlay.get_data(), grid.nrow.get_data(), grid.ncol.get_data())
    else:
        shape = (1, 1, grid.nodes.get_data()) if kind == "DISU6" else (grid.nlay.get_data(), 1, grid.ncpl.get_data())
    found = {"top": _array(grid.top, shape[1:]), "bottoms": _array(grid.bot if kind == "DISU6" else grid.botm, shape)}
    found["domain"] = _array(grid.idomain, shape, 1).astype(int)
    if kind == "DIS6":
        found |= {"widths": _array(grid.delr, shape[2:]), "heights": _array(grid.delc, shape[1:2])}
    return found


def _date(text: object) -> datetime.datetime | None:
    stamp = pd.to_datetime(str(text)[:19].upper(), format="ISO8601", errors="coerce")
    return None if pd.isna(stamp) else stamp.to_pydatetime()


def _steady(text: str, count: int) -> list[bool]:
    """From the text, since flopy does not keep the order of the two keywords. Until told, MODFLOW 6 is transient."""
    steady, period = [False] * count, 0
    for row in (line.upper().split() for line in text.split("\n") if line.strip()[:1].isalpha()):
        if row[:2] == ["BEGIN", "PERIOD"]:
            period = int(row[2]) - 1
        elif row[0] in ("STEADY-STATE", "TRANSIENT"):
            steady[period:] = [row[0] == "STEADY-STATE"] * (count - period)
    return steady
