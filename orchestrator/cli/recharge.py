"""`esker recharge`: recharge from weather, groundwater levels or river flows."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from orchestrator.cli.field_methods import ColumnFlag, Flags, OutFolder, analysing, limits, number, publish
from orchestrator.cli.terminal import JsonFlag, command, print_table
from orchestrator.errors import refuse

if TYPE_CHECKING:
    from orchestrator.results.recharge import RechargeEstimate

recharge = typer.Typer(no_args_is_help=True, help="Estimate recharge, as a series that a site can use.")

_LATITUDE = typer.Option(min=-90, max=90, help="Degrees north, for Thornthwaite's evapotranspiration.")
_LAG = typer.Option(metavar="TIME", help="How long water may take to arrive: 30 d after a monthly balance, else 0.")
Capacity = Annotated[str, typer.Option(metavar="DEPTH", help="The water that the soil holds for plants.")]
Porosity = Annotated[str | None, typer.Option(metavar="N", help="Effective porosity, or specific yield.")]

_LONGER_RECORD = "Check the units, or give a longer record."
_LABELS = {
    "recharge_mm_yr": "Recharge (mm/yr)",
    "recharge_at_half_capacity_mm_yr": "  with half the capacity",
    "recharge_at_double_capacity_mm_yr": "  with twice the capacity",
    "standard_deviation_mm_yr": "Standard deviation of the years (mm/yr)",
    "effective_porosity": "Effective porosity",
    "rise_m_yr": "Rise above the recession (m/yr)",
    "pet_mm_yr": "Potential evapotranspiration (mm/yr)",
    "capacity_mm": "Soil capacity (mm)",
    "percolation_time_d": "Percolation time (d)",
    "velocity_m_d": "Velocity (m/d)",
}


@recharge.command()
def balance(
    weather: Annotated[Path, typer.Argument(help="Date, precipitation and temperature, by day or month.")],
    latitude: Annotated[float | None, _LATITUDE] = None,
    capacity: Capacity = "100 mm",
    column: ColumnFlag = None,
    out: OutFolder = None,
    as_json: JsonFlag = False,
) -> None:
    """Monthly soil-moisture balance with snow. Without --latitude, the file's own pet column is used."""
    with command():
        from orchestrator.inputs.climate import by_month, read_weather
        from orchestrator.results.recharge import balance_findings

        flags, notes = Flags(), list[str]()
        store, mapping = _capacity(flags, capacity), flags.columns(column)
        with flags.at():
            optional = ["pet"] if latitude is None else []
            table = read_weather(weather, ["precipitation", "temperature"], optional, mapping=mapping, notes=notes)
            if latitude is None and "pet" not in table:
                raise refuse(weather, "has no potential evapotranspiration", 'Give --latitude, or a column "pet".')
        flags.raise_if_any()
        with analysing(weather, _LONGER_RECORD, notes):
            findings = balance_findings(by_month(table), latitude, store)
        _publish("recharge", "balance", findings, notes, out, as_json)


@recharge.command()
def fluctuation(
    levels: Annotated[Path, typer.Argument(help="Date and head, or date and depth to water.")],
    porosity: Porosity = None,
    weather: Annotated[Path | None, typer.Option(help="To estimate the porosity and check the balance.")] = None,
    latitude: Annotated[float | None, _LATITUDE] = None,
    capacity: Capacity = "100 mm",
    lag: Annotated[str | None, _LAG] = None,
    column: ColumnFlag = None,
    out: OutFolder = None,
    as_json: JsonFlag = False,
) -> None:
    """Water-table-fluctuation method, with an extrapolated recession."""
    with command():
        from orchestrator.inputs.climate import read_levels, read_weather
        from orchestrator.results.recharge_fluctuation import fluctuation_findings

        flags, notes, table = Flags(), list[str](), None
        store, mapping, given = _capacity(flags, capacity), flags.columns(column), flags.porosity(porosity)
        delay = flags.quantity("--lag", lag, "d", positive=False) if lag else None
        if delay and delay < 0:
            flags.add("--lag", f"{lag} is negative", "Give zero or more.")
        if not (porosity or weather):
            flags.add("--porosity", "is needed to turn rises into recharge", "Give it, or --weather to estimate it.")
        if latitude is not None and not weather:
            flags.add("--latitude", "has no use without temperatures", "Give --weather too.")
        wanted = ["precipitation", "temperature", "pet"]
        of_weather = {name: mapping.pop(name) for name in wanted if name in mapping}
        with flags.at():
            heads = read_levels(levels, mapping=mapping, notes=notes)
        if weather:
            with flags.at():
                required, optional = (wanted[:1], wanted[1:]) if latitude is None else (wanted[:2], [])
                table = read_weather(weather, required, optional, mapping=of_weather, notes=notes)
        flags.raise_if_any()
        remedy = "Give a longer record." if given else "Give a longer record, weather for its years, or --porosity."
        with analysing(levels, remedy, notes):
            findings = fluctuation_findings(heads, table, given, latitude, store, delay)
        _publish("recharge", "fluctuation", findings, notes, out, as_json)


@recharge.command()
def river(
    flows: Annotated[Path, typer.Argument(help="Year or date, upstream flow and downstream flow.")],
    area: Annotated[str, typer.Option(metavar="A", help='That drains to the reach, as in "48.2 km2".')],
    unit: Annotated[str, typer.Option(metavar="U", help="Of the flows, where the header has none.")] = "",
    column: ColumnFlag = None,
    out: OutFolder = None,
    as_json: JsonFlag = False,
) -> None:
    """What a river gains between two gauges, with limits from the paired years."""
    with command():
        from orchestrator.inputs.climate import read_flows
        from orchestrator.results.recharge import river_findings

        flags, notes = Flags(), list[str]()
        square_metres, mapping = flags.quantity("--area", area, "m2"), flags.columns(column)
        with flags.at():
            table = read_flows(flows, unit=unit, mapping=mapping, notes=notes)
        flags.raise_if_any()
        with analysing(flows, "Check which gauge is which, and that the record has three whole years.", notes):
            findings = river_findings(table, square_metres)
        _publish("recharge", "river", findings, notes, out, as_json)


@recharge.command()
def thornthwaite(
    weather: Annotated[Path, typer.Argument(help="Date and temperature, by day or month.")],
    latitude: Annotated[float, _LATITUDE],
    column: ColumnFlag = None,
    out: OutFolder = None,
    as_json: JsonFlag = False,
) -> None:
    """Potential evapotranspiration from air temperature."""
    with command():
        from orchestrator.inputs.climate import by_month, read_weather
        from orchestrator.results.recharge import evapotranspiration_findings

        flags, notes = Flags(), list[str]()
        with flags.at():
            table = read_weather(weather, ["temperature"], mapping=flags.columns(column), notes=notes)
        flags.raise_if_any()
        with analysing(weather, _LONGER_RECORD, notes):
            findings = evapotranspiration_findings(by_month(table), latitude)
        _publish("thornthwaite", "thornthwaite", findings, notes, out, as_json)


@recharge.command()
def percolation(
    depth: Annotated[str, typer.Option(metavar="L", help="To the water table.")],
    conductivity: Annotated[str | None, typer.Option(metavar="K", help="Vertical, at the soil's wetness.")] = None,
    porosity: Porosity = None,
    pore_diameter: Annotated[
        str | None, typer.Option(metavar="D", help="In place of the two above; about d10.")
    ] = None,
    out: OutFolder = None,
    as_json: JsonFlag = False,
) -> None:
    """The time that water takes to sink to the water table."""
    with command():
        from orchestrator.results.recharge import percolation_findings

        flags = Flags()
        length, speed = flags.quantity("--depth", depth, "m"), flags.optional("--conductivity", conductivity, "m/d")
        share, diameter = flags.porosity(porosity), flags.optional("--pore-diameter", pore_diameter, "m")
        if (bool(speed), bool(share), bool(diameter)) not in ((True, True, False), (False, False, True)):
            remedy = "Give --conductivity with --porosity, or else --pore-diameter."
            flags.add("--conductivity", "the soil must be described in just one way", remedy)
        if diameter and diameter > 0.005:
            message = f"{diameter:g} m is too wide for laminar flow"
            flags.add("--pore-diameter", message, 'A bare number is metres: write it as in "0.1 mm".')
        flags.raise_if_any()
        _publish("percolation", "percolation", percolation_findings(length, speed, share, diameter), [], out, as_json)


def _capacity(flags: Flags, text: str) -> float:
    if (capacity := flags.quantity("--capacity", text, "m")) > 2:
        message = f"{capacity:g} m of water is more than a soil holds"
        flags.add("--capacity", message, 'A bare number is metres: write it as in "100 mm".')
    return capacity


def _publish(
    job: str, method: str, findings: "RechargeEstimate", notes: list[str], out: Path | None, as_json: bool
) -> None:
    result = {"method": method, **findings.figures, "warnings": findings.warnings, "notes": notes}
    publish(job, out, result, lambda folder: findings.write(folder, job), as_json, _show)


def _show(result: dict[str, Any]) -> None:
    rows = [(label, number(result[key])) for key, label in _LABELS.items() if key in result]
    if any(result.get("limits_95_mm_yr", ())):
        rows.insert(1, ("  95% limits, from the spread of the years", limits(result["limits_95_mm_yr"])))
    print_table(("Result", "Value"), rows)
    for key, title in (("water_balance_mm_yr", "Water balance"), ("aquifer_balance_mm_yr", "Aquifer balance")):
        if key in result:
            terms = [(name.replace("_", " "), f"{value:z7.1f}") for name, value in result[key].items()]
            print_table((title, "  mm/yr"), terms)
