"""Reading a MODFLOW-2005 or MODFLOW-NWT model through flopy."""

from pathlib import Path
from typing import Any

import numpy as np

from orchestrator.engines.flow_input import step_lengths
from orchestrator.errors import refuse
from orchestrator.existing.deck import Deck, Entry
from orchestrator.existing.mf2005_flow import FLOW_PACKAGES, read_flow_properties
from orchestrator.existing.mf2005_packages import Packages, basic_options, packages_of
from orchestrator.existing.placement import stated_place, stated_start
from orchestrator.existing.source import FACTORS, Cells, Source, Stress
from orchestrator.existing.unreadable import reading
from orchestrator.model.packages import LIST_PACKAGES, package_labelled
from orchestrator.model.packages.recharge import RECHARGE
from orchestrator.model.packages.wells import WELLS

_LENGTHS = {1: "ft", 2: "m", 3: "cm"}  # by LENUNI
_TIMES = {1: "s", 2: "min", 3: "h", 4: "d", 5: "yr"}  # by ITMUNI
_SOLVERS = ("PCG", "PCGN", "GMG", "SIP", "DE4", "NWT", "LMG", "SOR")
_SURFACE_WATER = ("SFR", "STR", "LAK")
_LEAST_THICKNESS = 1e-9  # since it is divided by
# The kind of each list package, and the column that holds its rate or level.
_LISTS = {name: (package.kind, package.mf2005_column) for name, package in LIST_PACKAGES.items()}
_LISTS["DRT"] = _LISTS["DRN"]


def read_mf2005(deck: Deck, folder: Path) -> Source:
    _require_usable(deck)
    with packages_of(deck, folder) as packages:
        source = _aquifer(deck, packages)
        source.stresses.append(_constant_heads(packages, source))
        for entry in deck.of_kind("RCH", "MNW2", *_SURFACE_WATER, *_LISTS):
            with source.if_readable(_kind_of(entry)), reading(deck, entry.file):
                source.stresses.append(_stress(entry, packages, source))
    for entry in deck.of_kind("MNW1"):
        source.unread[WELLS] = f"The wells of {deck.sources[entry.file].name} are taken from MODFLOW's output."
    for name in deck.shared_data:  # a package that is written again would leave the others at the wrong line
        source.fixed |= dict.fromkeys(FACTORS, f"several packages read {name} in turn")
    return source


def _kind_of(entry: Entry) -> str:
    return _LISTS[entry.kind][0] if entry.kind in _LISTS else package_labelled(entry.kind.replace("STR", "SFR")).kind


def nodes_of(rows: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    return np.ravel_multi_index((rows["k"], rows["i"], rows["j"]), shape)


def _require_usable(deck: Deck) -> None:
    for kinds in (("LIST",), ("DIS",), ("BAS6",), FLOW_PACKAGES):
        if not deck.of_kind(*kinds):
            message = f"lists no {' or '.join(kinds)} package"
            raise refuse(deck.origin, message, "Restore the file; a MODFLOW-96 model must be converted first.")
    if not deck.of_kind(*_SOLVERS):
        raise refuse(deck.origin, "lists no solver package", "Restore the file, or export the model again.")
    if "XSECTION" in basic_options(deck):
        basic = deck.of_kind("BAS6")[0]
        message = "has the option XSECTION, whose arrays Esker cannot read"
        raise refuse(deck.sources[basic.file], message, "Write IBOUND and STRT layer by layer.")


def _aquifer(deck: Deck, packages: Packages) -> Source:
    dis = packages.dis
    bas = packages.bas
    # From the top down, with a surface more under each layer that has a confining bed.
    surfaces = np.concatenate([dis.top.array[None], dis.botm.array]).astype(float)
    has_bed = np.r_[dis.laycbd.array[:-1] != 0, False]
    top_indexes = np.r_[0, np.cumsum(1 + has_bed)[:-1]]
    bottoms = surfaces[top_indexes + 1]
    thickness = np.maximum(surfaces[top_indexes] - bottoms, _LEAST_THICKNESS)
    active = bas.ibound.array != 0

    flow = read_flow_properties(deck, packages, thickness, active)
    properties = flow.by_name()
    wettable = flow.wets & ~active & (thickness > _LEAST_THICKNESS)
    convertible = np.zeros(bottoms.shape, bool)
    convertible[flow.convertible] = True
    beds = {}
    for layer in np.flatnonzero(has_bed).tolist():
        bed_bottom = surfaces[top_indexes[layer] + 2]
        beds[layer] = (bed_bottom, flow.bed_kv[layer])
    barriers = "the model has flow barriers" if deck.of_kind("HFB6") else ""
    periods = zip(dis.perlen.array, dis.nstp.array, dis.tsmult.array, strict=True)
    return Source(
        length_unit=_LENGTHS.get(dis.lenuni),
        time_unit=_TIMES.get(dis.itmuni),
        place=stated_place(deck),
        start=stated_start(deck),
        steps=[step_lengths(*period) for period in periods],
        steady=dis.steady.array.tolist(),
        top=surfaces[0],
        bottoms=bottoms,
        domain=(active | wettable).astype(int),
        wettable=wettable,
        convertible=convertible,
        start_heads=bas.strt.array.astype(float),
        properties=properties,
        widths=dis.delr.array.astype(float),
        heights=dis.delc.array.astype(float),
        beds=beds,
        no_heads=(bas.hnoflo, flow.dry_head),
        irregular=flow.irregular or barriers,
        fixed=dict.fromkeys(properties, flow.why_fixed) if flow.why_fixed else {},
    )


def _constant_heads(packages: Packages, source: Source) -> Stress:
    """The cells with a negative IBOUND, which keep their starting heads."""
    nodes = np.flatnonzero(packages.bas.ibound.array < 0)
    cells = Cells(nodes, source.start_heads.flat[nodes])
    kind = LIST_PACKAGES["CHD"].kind
    return Stress(kind, kind, [cells] * len(source.steps), constant=True)


def _stress(entry: Entry, packages: Packages, source: Source) -> Stress:
    """It is named by its kind, as the budget file keeps no names of packages."""
    package = packages.load(entry)
    shape = source.bottoms.shape
    period_count = len(source.steps)
    if entry.kind in _SURFACE_WATER:
        kind = _kind_of(entry)
        cells = Cells.without_values(_surface_water_nodes(entry, package, shape))
        return Stress(kind, kind, [cells] * period_count, constant=False)
    if entry.kind == "MNW2":
        return Stress(WELLS, WELLS, _screened_wells(package, packages.dis, shape, period_count), constant=False)
    if entry.kind == "RCH":
        kind = RECHARGE
        periods = _recharge_periods(package, period_count)
    else:
        kind, column = _LISTS[entry.kind]
        periods = _list_periods(package, column, shape, period_count)
    return Stress(kind, kind, periods, constant=len(set(periods)) == 1)


def _recharge_periods(package: Any, period_count: int) -> list[Cells]:
    periods: list[Cells] = []
    previous = np.zeros(0)
    for period in range(period_count):
        rates = package.rech[period].array
        if periods and np.array_equal(rates, previous):
            periods.append(periods[-1])
        else:
            periods.append(Cells(np.arange(rates.size), rates.ravel().astype(float)))
        previous = rates
    return periods


def _list_periods(package: Any, column: str, shape: tuple[int, ...], period_count: int) -> list[Cells]:
    periods: list[Cells] = []
    previous = np.zeros(0)
    for period in range(period_count):
        rows = package.stress_period_data[period]
        if periods and np.array_equal(rows, previous):
            periods.append(periods[-1])
        elif isinstance(rows, np.ndarray) and len(rows):
            periods.append(Cells(nodes_of(rows, shape), rows[column].astype(float)))
        else:
            periods.append(Cells())
        previous = rows
    return periods


def _surface_water_nodes(entry: Entry, package: Any, shape: tuple[int, ...]) -> np.ndarray:
    if entry.kind == "LAK":
        return np.flatnonzero(package.lakarr.array[0])
    reaches = package.reach_data if entry.kind == "SFR" else package.stress_period_data[0]
    return nodes_of(reaches, shape)


def _screened_wells(package: Any, dis: Any, shape: tuple[int, ...], period_count: int) -> list[Cells]:
    """Multi-node wells, each with its rate spread evenly over its cells."""
    nodes = []
    names = []
    rates = []  # (node, period)
    for name, well in package.mnw.items():
        given_by_levels = well.nnodes < 0
        well_nodes = _screen_nodes(well.node_data, dis, shape) if given_by_levels else nodes_of(well.node_data, shape)
        node_rates = well.stress_period_data["qdes"][:period_count] / len(well_nodes)
        nodes += well_nodes.tolist()
        names += [name] * len(well_nodes)
        rates += [node_rates] * len(well_nodes)
    rates_by_period = np.array(rates, float).T
    return [Cells(np.array(nodes), period_rates, np.array(names, object)) for period_rates in rates_by_period]


def _screen_nodes(screens: np.ndarray, dis: Any, shape: tuple[int, ...]) -> np.ndarray:
    """The cells from the top of a well's highest screen to the bottom of its lowest."""
    row = screens["i"][0]
    column = screens["j"][0]
    bottoms = dis.botm.array[:, row, column]
    tops = np.r_[np.inf, bottoms[:-1]]
    screened = (tops > screens["zbotm"].min()) & (bottoms < screens["ztop"].max())
    layers = np.minimum(np.flatnonzero(screened), shape[0] - 1)
    return np.ravel_multi_index((layers, row, column), shape)
