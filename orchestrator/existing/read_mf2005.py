"""Reading a MODFLOW-2005 or MODFLOW-NWT model through flopy."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from orchestrator.engines.flow_input import step_lengths
from orchestrator.errors import refuse
from orchestrator.existing.deck import Deck, Entry, words
from orchestrator.existing.mf2005_packages import Packages, basic_options, packages_of
from orchestrator.existing.placement import stated_place, stated_start
from orchestrator.existing.source import FACTORS, Cells, Source, Stress, ratio, reading
from orchestrator.model.packages import LIST_PACKAGES, package_labelled
from orchestrator.model.packages.recharge import RECHARGE
from orchestrator.model.packages.wells import WELLS

_LENGTHS = {1: "ft", 2: "m", 3: "cm"}
_TIMES = {1: "s", 2: "min", 3: "h", 4: "d", 5: "yr"}
FLOW_PACKAGES = ("LPF", "UPW", "BCF6", "HUF2")
_SOLVERS = ("PCG", "PCGN", "GMG", "SIP", "DE4", "NWT", "LMG", "SOR")
# The kind of each list package, and the column that holds its rate or level.
_LISTS = {name: (package.kind, package.mf2005_column) for name, package in LIST_PACKAGES.items()}
_LISTS["DRT"] = _LISTS["DRN"]


def read_mf2005(deck: Deck, folder: Path) -> Source:
    for kinds in (("LIST",), ("DIS",), ("BAS6",), FLOW_PACKAGES):
        if not deck.of_kind(*kinds):
            message = f"lists no {' or '.join(kinds)} package"
            raise refuse(deck.origin, message, "Restore the file; a MODFLOW-96 model must be converted first.")
    if not deck.of_kind(*_SOLVERS):
        raise refuse(deck.origin, "lists no solver package", "Restore the file; it may be cut short.")
    if "XSECTION" in basic_options(deck):
        message = "has the option XSECTION, whose arrays Esker cannot read"
        raise refuse(deck.sources[deck.of_kind("BAS6")[0].file], message, "Write IBOUND and STRT layer by layer.")
    with packages_of(deck, folder) as packages:
        source = _aquifer(deck, packages)
        shape, count = source.bottoms.shape, len(source.steps)
        fixed = np.flatnonzero(packages.bas.ibound.array < 0)
        cells = Cells(fixed, source.start_heads.flat[fixed])
        held = LIST_PACKAGES["CHD"].kind
        source.stresses.append(Stress(held, held, [cells] * count, constant=True))
        for entry in deck.of_kind("RCH", "MNW2", "SFR", "STR", "LAK", *_LISTS):
            with reading(deck, entry.file):
                kind, periods = _periods(entry, packages, shape, count)
            constant = len(set(periods)) == 1 and entry.kind in ("RCH", *_LISTS)
            source.stresses.append(Stress(kind, kind, periods, constant))
    for name in deck.shared_data:  # a package that is written again would leave the others at the wrong line
        source.fixed |= dict.fromkeys(FACTORS, f"several packages read {name} in turn")
    return source


def _aquifer(deck: Deck, packages: Packages) -> Source:
    dis, entry = packages.dis, deck.of_kind(*FLOW_PACKAGES)[0]
    surfaces = np.concatenate([dis.top.array[None], dis.botm.array]).astype(float)
    has_bed = np.r_[dis.laycbd.array[:-1] != 0, False]
    tops = np.r_[0, np.cumsum(1 + has_bed)[:-1]]
    bottoms, thickness = surfaces[tops + 1], np.maximum(surfaces[tops] - surfaces[tops + 1], 1e-9)
    source = Source(
        length_unit=_LENGTHS.get(dis.lenuni),
        time_unit=_TIMES.get(dis.itmuni),
        place=stated_place(deck),
        start=stated_start(deck),
        steps=[step_lengths(*row) for row in zip(dis.perlen.array, dis.nstp.array, dis.tsmult.array, strict=True)],
        steady=dis.steady.array.tolist(),
        top=surfaces[0],
        bottoms=bottoms,
        domain=(packages.bas.ibound.array != 0).astype(int),
        convertible=np.zeros(bottoms.shape, bool),
        start_heads=packages.bas.strt.array.astype(float),
        properties={},
        widths=dis.delr.array.astype(float),
        heights=dis.delc.array.astype(float),
        irregular="the model has flow barriers" * bool(deck.of_kind("HFB6")),
    )
    kh = kv = bed_kv = np.ones(bottoms.shape)
    sy = ss = np.zeros(bottoms.shape)
    if entry.kind == "HUF2":
        rows = [row for row in map(words, deck.texts[entry.file].split("\n")) if row]
        with reading(deck, entry.file):
            hdry, types = float(rows[0][1]), np.array([word for row in rows[1:] for word in row][: dis.nlay], int)
        source.irregular = "Esker does not read the conductivities of the HUF package"
    elif entry.kind == "BCF6":
        flow = packages.load(entry)
        hdry, types = flow.hdry, flow.laycon.array % 10 % 2
        kh = np.where(types[:, None, None], flow.hy.array, flow.tran.array / thickness).astype(float)
        kv, sy, ss = kh, flow.sf2.array, flow.sf1.array / thickness
        source.irregular = "the BCF package gives no vertical conductivity" if dis.nlay > 1 else source.irregular
        if not np.allclose(flow.trpy.array, 1, rtol=0.01):
            source.irregular = "the aquifer is anisotropic in plan"
        ss, sy = np.where(flow.laycon.array[:, None, None] == 1, [0 * ss, flow.sf1.array], [ss, sy])
    else:
        flow = packages.load(entry)
        options = str(flow.options).upper()
        hdry, types = flow.hdry, flow.laytyp.array
        types = np.maximum(types, 0) if "THICKSTRT" in options or entry.kind == "UPW" else types
        kh, bed_kv = flow.hk.array.astype(float), flow.vkcb.array
        kv = np.where(flow.layvka.array[:, None, None], kh / np.maximum(flow.vka.array, 1e-30), flow.vka.array)
        sy, ss = flow.sy.array, flow.ss.array / (thickness if "STORAGECOEFFICIENT" in options else 1)
        chani = flow.chani.array[:, None, None]
        if not np.allclose(np.where(chani > 0, chani, flow.hani.array)[source.domain > 0], 1, rtol=0.01):
            source.irregular = "the aquifer is anisotropic in plan"
    source.properties = {"k": kh, "anisotropy": ratio(kh, kv), "specific_yield": sy, "specific_storage": ss}
    if entry.kind in ("BCF6", "HUF2"):
        source.fixed |= dict.fromkeys(source.properties, f"it uses the {re.sub('[0-9]', '', entry.kind)} package")
    source.convertible[types != 0] = True
    source.no_heads = (packages.bas.hnoflo, hdry)
    source.beds = {int(layer): (surfaces[tops[layer] + 2], bed_kv[layer]) for layer in np.flatnonzero(has_bed)}
    return source


def _periods(entry: Entry, packages: Packages, shape: tuple[int, ...], count: int) -> tuple[str, list[Cells]]:
    if entry.kind in ("SFR", "STR", "LAK"):
        nodes = _surface_water(entry, packages, shape)
        kind = package_labelled("LAK" if entry.kind == "LAK" else "SFR").kind
        return kind, [Cells(nodes, np.full(len(nodes), np.nan))] * count
    package, periods = packages.load(entry), list[Cells]()
    if entry.kind == "MNW2":
        return WELLS, _screened_wells(package, packages.dis, shape, count)
    kind, column = _LISTS.get(entry.kind, (RECHARGE, ""))
    before: Any = None
    for period in range(count):
        rows = package.rech[period].array if entry.kind == "RCH" else package.stress_period_data[period]
        if periods and np.array_equal(rows, before):
            periods.append(periods[-1])
        elif entry.kind == "RCH":
            periods.append(Cells(np.arange(rows.size), rows.ravel().astype(float)))
        elif isinstance(rows, np.ndarray) and len(rows):
            periods.append(Cells(nodes_of(rows, shape), rows[column].astype(float)))
        else:
            periods.append(Cells())
        before = rows
    return kind, periods


def nodes_of(rows: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    return np.ravel_multi_index((rows["k"], rows["i"], rows["j"]), shape)


def _surface_water(entry: Entry, packages: Packages, shape: tuple[int, ...]) -> np.ndarray:
    package = packages.load(entry)
    if entry.kind == "LAK":
        return np.flatnonzero(package.lakarr.array[0])
    return nodes_of(package.reach_data if entry.kind == "SFR" else package.stress_period_data[0], shape)


def _screened_wells(package: Any, dis: Any, shape: tuple[int, ...], count: int) -> list[Cells]:
    """Multi-node wells, each with its rate spread evenly over its cells."""
    nodes, names, rates = [], [], []
    for name, well in package.mnw.items():
        cells = well.node_data
        if well.nnodes < 0:  # given by the levels of its screens
            row, column = cells["i"][0], cells["j"][0]
            floors = dis.botm.array[:, row, column]
            layers = np.flatnonzero(
                (np.r_[np.inf, floors[:-1]] > cells["zbotm"].min()) & (floors < cells["ztop"].max())
            )
            own = np.ravel_multi_index((np.minimum(layers, shape[0] - 1), row, column), shape)
        else:
            own = nodes_of(cells, shape)
        nodes += own.tolist()
        names += [name] * len(own)
        rates += [well.stress_period_data["qdes"][:count] / len(own)] * len(own)
    return [Cells(np.array(nodes), values, np.array(names, object)) for values in np.array(rates, float).T]
