"""Changing a copy through flopy. Only the packages that a multiplier touches are written again."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from orchestrator.engines.flow_input import Edit
from orchestrator.existing import mf6_stresses, read_mf6, read_mf2005
from orchestrator.existing.deck import Deck, words, write_text
from orchestrator.existing.mf2005_packages import packages_of
from orchestrator.existing.unreadable import reading
from orchestrator.model.packages import LIST_PACKAGES

Scales = Mapping[str, np.ndarray]  # for each property that changes, the multiplier of each cell
_WITH_CONDUCTANCE = [name for name, package in LIST_PACKAGES.items() if package.has_conductance]
_MF6 = {
    "NPF6": ("k", "anisotropy"),
    "STO6": ("specific_yield", "specific_storage"),
    "RCH6": ("recharge",),
    **dict.fromkeys((f"{name}6" for name in _WITH_CONDUCTANCE), ("conductance",)),
}
_MF2005 = {
    **dict.fromkeys(("LPF", "UPW"), _MF6["NPF6"] + _MF6["STO6"]),
    "RCH": ("recharge",),
    **dict.fromkeys((*_WITH_CONDUCTANCE, "DRT"), ("conductance",)),
}


def multiply(deck: Deck, folder: Path, scales: Scales) -> None:
    kinds = [kind for kind, targets in (_MF6 | _MF2005).items() if scales.keys() & targets]
    if not (entries := deck.of_kind(*kinds)):
        return
    shape = next(iter(scales.values())).shape
    scale = {target: scales.get(target, np.ones(shape)) for targets in _MF6.values() for target in targets}
    if deck.engine == "mf6":
        with reading(deck, deck.name_file):
            _, model = read_mf6.load_simulation(deck, folder, [entry.kind[:-1].lower() for entry in entries])
        for entry in entries:
            with reading(deck, entry.file):
                package = read_mf6.package_in(model, entry.file)
                _multiply_mf6(entry.kind, package, scale)
                package.write()
        return
    with packages_of(deck, folder) as packages:
        loaded = [(entry, packages.load(entry)) for entry in entries]
    for entry, package in loaded:
        with reading(deck, entry.file):
            _multiply_mf2005(entry.kind, package, scale)
            package.fn_path = str(folder / entry.file)
            package.write_file(check=False)
    _drop_parameters(deck, folder, [entry.file for entry in entries])


def _multiply_mf6(kind: str, package: Any, scale: Scales) -> None:
    shape = scale["k"].shape

    def store(data: Any, values: np.ndarray) -> None:
        grid_type = package.parent.get_grid_type().name
        if grid_type == "DISU":
            data.set_record({"data": values.ravel(), "factor": 1.0})
            return
        plans = values if grid_type == "DIS" else values[:, 0]
        if not data.has_data():
            data.set_data(plans)
            return
        if data.supports_layered():
            data.make_layered()
        data.set_record({layer: {"data": plan, "factor": 1.0} for layer, plan in enumerate(plans)})

    if kind == "NPF6":
        k, k22, k33 = read_mf6.conductivities(package, shape)
        store(package.k, k * scale["k"])
        if package.k22.has_data() and not package.k22overk.get_data():
            store(package.k22, k22 * scale["k"])
        relative = package.k33overk.get_data()
        store(package.k33, (k33 / np.maximum(k, 1e-30) if relative else k33 * scale["k"]) / scale["anisotropy"])
    elif kind == "STO6":
        for data, target in ((package.sy, "specific_yield"), (package.ss, "specific_storage")):
            if data.has_data():
                store(data, np.reshape(data.get_data(apply_mult=True), shape) * scale[target])
    elif hasattr(package, "stress_period_data"):
        by_period = package.stress_period_data.get_data()
        for rows in (rows for rows in by_period.values() if rows is not None and len(rows)):
            factors = scale[_MF6[kind][0]].flat[mf6_stresses.nodes_of(rows["cellid"], shape)]
            rows[mf6_stresses.scalable_column(package, rows)] *= factors
        package.stress_period_data.set_data(by_period)
    else:
        by_period = package.recharge.get_data(apply_mult=True)
        package.recharge.set_record(
            {
                period: {"data": rates * scale["recharge"][0].reshape(rates.shape), "factor": 1.0}
                for period, rates in by_period.items()
                if rates is not None
            }
        )


def _multiply_mf2005(kind: str, package: Any, scale: Scales) -> None:
    periods = range(package.parent.nper)
    if kind == "RCH":
        package.rech = {period: package.rech[period].array * scale["recharge"][0] for period in periods}
    elif kind in ("LPF", "UPW"):
        is_ratio = package.layvka.array[:, None, None] != 0
        package.hk = package.hk.array * scale["k"]
        package.vka = package.vka.array * np.where(is_ratio, scale["anisotropy"], scale["k"] / scale["anisotropy"])
        package.sy = package.sy.array * scale["specific_yield"]
        package.ss = package.ss.array * scale["specific_storage"]
    else:
        tables = {id(rows): rows for rows in package.stress_period_data.data.values() if isinstance(rows, np.ndarray)}
        for rows in tables.values():
            rows["cond"] *= scale["conductance"].flat[read_mf2005.nodes_of(rows, scale["k"].shape)]


def _drop_parameters(deck: Deck, folder: Path, rewritten: list[str]) -> None:
    """flopy writes values in place of named parameters, and MODFLOW refuses a PVAL entry that no package defines."""
    gone = {row[0].lower() for file in rewritten for row in map(words, deck.texts[file].split("\n")) if row}
    for entry in deck.of_kind("PVAL"):
        count, *rows = filter(None, map(words, deck.texts[entry.file].split("\n")))
        kept = [" ".join(row[:2]) for row in rows[: int(count[0])] if row[0].lower() not in gone]
        write_text(folder / entry.file, "\n".join([str(len(kept)), *kept]))
        if not kept:  # it refuses an empty file too
            deck.entries.remove(entry)
            deck.texts[deck.name_file] = re.sub(r"(?m)^PVAL .*\n?", "", deck.texts[deck.name_file])
            write_text(folder / deck.name_file, deck.texts[deck.name_file])


def apply_edit(deck: Deck, folder: Path, edit: Edit) -> None:
    """Hand the user's function the whole flopy simulation or model, and write it all again."""
    with reading(deck, deck.name_file):
        if deck.engine == "mf6":
            whole = read_mf6.load_simulation(deck, folder)[0]
        else:
            from flopy.modflow import Modflow

            whole = Modflow.load(deck.name_file, deck.engine, None, model_ws=folder, forgive=False, check=False)
    edit(whole)
    if deck.engine == "mf6":
        whole.write_simulation(silent=True)
    else:
        whole.write_input(check=False)
