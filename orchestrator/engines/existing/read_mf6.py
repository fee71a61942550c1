"""Reading a MODFLOW 6 model through flopy."""

import datetime
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from orchestrator.engines.existing.deck import SIMULATION, Deck
from orchestrator.engines.existing.source import Cells, Place, Source, Stress, ratio, reading, step_lengths
from orchestrator.errors import refuse

_LENGTHS = {"meters": "m", "feet": "ft", "centimeters": "cm"}
_TIMES = {"seconds": "s", "minutes": "min", "hours": "h", "days": "d", "years": "yr"}
# The kind of each list package, and the column that holds its rate or level.
_LISTS = {
    "WEL6": ("wells", "q"),
    "RCH6": ("recharge", "recharge"),
    "CHD6": ("fixed_heads", "head"),
    "RIV6": ("rivers", "stage"),
    "DRN6": ("drains", "elev"),
    "GHB6": ("general_heads", "bhead"),
}
_SURFACE_WATER = {"SFR6": ("streams", "packagedata"), "LAK6": ("lakes", "connectiondata")}


def load_simulation(deck: Deck, folder: Path, kinds: list[str] | None = None) -> tuple[Any, Any]:
    """The flopy simulation and flow model of a copy, with all packages or those of some kinds."""
    from flopy.mf6 import MFSimulation

    simulation = MFSimulation.load(sim_ws=folder, verbosity_level=0, load_only=kinds, use_pandas=False)
    simulation.simulation_data.float_precision, simulation.simulation_data.float_characters = 12, 20
    models = map(simulation.get_model, simulation.model_names)
    return simulation, next(model for model in models if model.model_nam_file == deck.name_file)


def package_in(model: Any, file: str) -> Any:
    return next(package for package in model.packagelist if package.filename == file)


def read_mf6(deck: Deck, folder: Path) -> Source:
    for kinds in (("TDIS6",), ("DIS6", "DISV6"), ("NPF6",), ("IC6",)):
        if not deck.of_kind(*kinds):
            naming = deck.origin if kinds == ("TDIS6",) else deck.sources[deck.name_file]
            raise refuse(naming, f"lists no {kinds[0]} package", "Restore the file, or export the model again.")
    with reading(deck, SIMULATION):
        wanted = ["NPF6", "IC6", "STO6", "MAW6", *_LISTS, *_SURFACE_WATER]
        simulation, model = load_simulation(deck, folder, [kind[:-1].lower() for kind in wanted])
    file = {entry.kind: entry.file for entry in (*deck.entries, *deck.simulation)}
    with reading(deck, file["TDIS6"]):
        tdis = simulation.tdis
        steps = [step_lengths(*tuple(row)[:3]) for row in tdis.perioddata.get_data()]
        steps = [steps[period] for period in range(tdis.nper.get_data())]
    with reading(deck, name := file.get("DIS6") or file["DISV6"]):
        grid = package_in(model, name)
        plan = (grid.nrow.get_data(), grid.ncol.get_data()) if "DIS6" in file else (1, grid.ncpl.get_data())
        shape = (grid.nlay.get_data(), *plan)
        geometry = _geometry(grid, shape, "DIS6" in file)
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
    for entry in deck.of_kind("MAW6", *_LISTS, *_SURFACE_WATER):
        with reading(deck, entry.file):
            package = package_in(model, entry.file)
            source.stresses.append(_stress(entry.kind, entry.label, package, deck.texts[entry.file], source))
    return source


def conductivities(npf: Any, shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """K along the rows, along the columns, and vertically."""
    k = _array(npf.k, shape)
    k22, k33 = (
        _array(values, shape) * (k if over.get_data() else 1) if values.has_data() else k
        for values, over in ((npf.k22, npf.k22overk), (npf.k33, npf.k33overk))
    )
    return k, k22, k33


def nodes_of(cell_ids: Any, shape: tuple[int, ...]) -> np.ndarray:
    index = np.array(list(cell_ids), int).reshape(len(cell_ids), -1).T
    return np.ravel_multi_index(tuple(index), shape if len(index) == 3 else (shape[0], shape[2]))


def _array(data: Any, shape: tuple[int, ...], default: float | None = None) -> np.ndarray:
    if default is not None and (data is None or not data.has_data()):
        return np.full(shape, float(default))
    return np.array(data.get_data(apply_mult=True), float).reshape(shape)


def _geometry(grid: Any, shape: tuple[int, ...], structured: bool) -> dict[str, Any]:
    found = {"top": _array(grid.top, shape[1:]), "bottoms": _array(grid.botm, shape)}
    found["domain"] = _array(grid.idomain, shape, 1).astype(int)
    if structured:
        return found | {"widths": _array(grid.delr, shape[2:]), "heights": _array(grid.delc, shape[1:2])}
    corners = {int(row[0]): (row[1], row[2]) for row in grid.vertices.get_data().tolist()}
    cells = sorted(grid.cell2d.get_data().tolist(), key=lambda cell: cell[0])
    polygons = [shapely.Polygon([corners[int(corner)] for corner in cell[4 : 4 + cell[3]]]) for cell in cells]
    return found | {"polygons": np.array(polygons).reshape(shape[2]), "centres": np.array([c[1:3] for c in cells])}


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


def _stress(kind: str, name: str, package: Any, text: str, source: Source) -> Stress:
    shape, count = source.bottoms.shape, len(source.steps)
    if kind in _SURFACE_WATER:
        kind, table = _SURFACE_WATER[kind]
        ids = [cell for cell in getattr(package, table).get_data()["cellid"] if isinstance(cell, tuple)]
        nodes = nodes_of([cell for cell in ids if min(cell) >= 0], shape)
        return Stress(kind, name, [Cells(nodes, np.full(len(nodes), np.nan))] * count, constant=False)
    series = _Series(package, source)
    if kind == "MAW6":
        return Stress("wells", name, _screened_wells(package, series, shape), constant=False)
    kind, column = _LISTS[kind]
    if not hasattr(package, "stress_period_data"):
        periods = _recharge_arrays(package, source)
        return Stress(kind, name, periods, len(set(periods)) == 1 and bool(np.isfinite(periods[0].values).all()))
    given = {int(number) - 1 for number in re.findall(r"(?im)^[ \t]*BEGIN\s+PERIOD\s+(\d+)", text)}
    periods, rows = [], None
    for period in range(count):
        rows = package.stress_period_data.get_data(period) if period in given else rows
        if periods and period not in given and not series.tables:
            periods.append(periods[-1])
        elif rows is None or not len(rows):
            periods.append(Cells())
        else:
            values = series.means(rows[column], period)
            if (factor := package.auxmultname.get_data()) and kind in ("wells", "recharge"):
                values = values * series.means(rows[_column_named(rows, factor)], period)
            names = rows["boundname"] if "boundname" in rows.dtype.names else None
            periods.append(Cells(nodes_of(rows["cellid"], shape), values, names))
            if kind not in ("wells", "fixed_heads") and scalable_column(package, rows) is None:
                source.fixed["recharge" if kind == "recharge" else "conductance"] = f"{name} has time series for it"
    return Stress(kind, name, periods, len(set(periods)) == 1 and not series.tables)


def scalable_column(package: Any, rows: np.recarray) -> str | None:
    """The column to multiply for more recharge or conductance: that itself, or else the package's own multiplier."""
    factor = package.auxmultname.get_data()
    own = "cond" if "cond" in (rows.dtype.names or ()) else "recharge"
    columns = [own, _column_named(rows, factor)] if factor else [own]
    return next((column for column in columns if not any(isinstance(value, str) for value in rows[column])), None)


def _column_named(rows: np.recarray, name: str) -> str:
    return next(column for column in rows.dtype.names or () if column.lower() == name.lower())


def _recharge_arrays(package: Any, source: Source) -> list[Cells]:
    nodes, periods = np.arange(source.top.size), list[Cells]()
    if any(each.package_type == "tas" for each in package.get_package()):
        source.fixed["recharge"] = "its recharge is a time-array series"
        return [Cells(nodes, np.full(len(nodes), np.nan))] * len(source.steps)
    names = [str(name).lower() for name in package.auxiliary.get_data()[0]][1:] if package.auxiliary.has_data() else []
    factor, rates, factors = package.auxmultname.get_data(), np.zeros(len(nodes)), 1.0
    for period in range(len(source.steps)):
        new_rates = package.recharge.get_data(period, apply_mult=True)
        extras = package.aux.get_data(period, apply_mult=True) if factor else None
        rates = rates if new_rates is None else np.ravel(new_rates)
        factors = factors if extras is None else np.reshape(extras, (len(names), -1))[names.index(factor.lower())]
        unchanged = periods and new_rates is None and extras is None
        periods.append(periods[-1] if unchanged else Cells(nodes, rates * factors))
    return periods


def _screened_wells(package: Any, series: "_Series", shape: tuple[int, ...]) -> list[Cells]:
    """Multi-aquifer wells, each with its rate spread evenly over its cells."""
    links, wells = package.connectiondata.get_data(), package.packagedata.get_data()
    owner, nodes = np.array([link[0] for link in links]), nodes_of(links["cellid"], shape)
    named = {well[0]: well["boundname"] for well in wells} if "boundname" in wells.dtype.names else {}
    names = np.array([named.get(well) for well in owner], object)
    rates, working, periods = np.zeros(len(wells), object), np.ones(len(wells)), []
    for period in range(len(series.edges) - 1):
        rows = package.perioddata.get_data(period)
        for well, setting, value, *_ in () if rows is None else rows.tolist():
            if setting.lower() == "rate":
                rates[well] = value
            elif setting.lower() == "status":
                working[well] = value.lower() == "active"
        periods.append(Cells(nodes, (series.means(rates, period) * working / np.bincount(owner))[owner], names))
    return periods


class _Series:
    """A package's time series, which may stand in place of its numbers."""

    def __init__(self, package: Any, source: Source) -> None:
        self.edges = np.r_[0, np.cumsum(source.lengths)]
        self.tables: dict[str, tuple[np.ndarray, np.ndarray, str]] = {}
        for file in (each for each in package.get_package() if each.package_type == "ts"):
            table = np.array([list(row) for row in file.timeseries.get_data()], float)
            names = _record(file.time_series_namerecord)
            methods = _record(file.interpolation_methodrecord) or _record(file.interpolation_methodrecord_single)
            scales = _record(file.sfacrecord) or _record(file.sfacrecord_single) or ["1"]
            for index, name in enumerate(names):
                values = table[:, index + 1] * float(scales[index % len(scales)])
                self.tables[name] = table[:, 0], values, methods[index % len(methods)]

    def means(self, values: np.ndarray, period: int) -> np.ndarray:
        if values.dtype != object:
            return values.astype(float)
        return np.array([self._mean(value, period) for value in values])

    def _mean(self, value: Any, period: int) -> float:
        if str(value).lower() not in self.tables:
            return float(str(value).lower().replace("d", "e"))
        times, values, method = self.tables[value.lower()]
        start, end = self.edges[period : period + 2]
        cuts = np.r_[start, times[(times > start) & (times < end)], end]
        middles = (cuts[1:] + cuts[:-1]) / 2
        stepwise = values[np.maximum(np.searchsorted(times, middles, "right") - 1, 0)]
        heights = stepwise if method == "stepwise" else np.interp(middles, times, values)
        return float(np.average(heights, weights=np.diff(cuts) + 1e-300))


def _record(data: Any) -> list[str]:
    return [str(item).lower() for item in data.get_data()[0] if item is not None] if data.has_data() else []
