"""`esker recharge`: recharge from weather, groundwater levels or river flows."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from orchestrator.cli.field_methods import (
    ColumnFlag,
    Flags,
    OutFolder,
    UnitFlag,
    WhereFlag,
    analysing,
    limits,
    number,
    publish,
)
from orchestrator.cli.terminal import JsonFlag, command, print_table
from orchestrator.cli.weather_files import WeatherFiles
from orchestrator.errors import refuse

if TYPE_CHECKING:
    from orchestrator.results.recharge import RechargeOutput

recharge = typer.Typer(no_args_is_help=True, help="Estimate recharge, as a series that a site can use.")

_LATITUDE = typer.Option(min=-90, max=90, help="Degrees north, for Thornthwaite's evapotranspiration.")
_LAG = typer.Option(metavar="TIME", help="How long water may take to arrive: 30 d after a monthly balance, else 0.")
Capacity = Annotated[str, typer.Option(metavar="DEPTH", help="The water that the soil holds for plants.")]
Porosity = Annotated[str | None, typer.Option(metavar="N", help="Effective porosity, or specific yield.")]
Temperature = Annotated[Path | None, typer.Option(metavar="FILE", help="If the temperature has a file of its own.")]

_LARGEST_CAPACITY = 2  # m of water
_WIDEST_PORE = 0.005  # m
_WEATHER_COLUMNS = ("precipitation", "temperature", "pet")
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
_BALANCES = {"water_balance_mm_yr": "Water balance", "aquifer_balance_mm_yr": "Aquifer balance"}


@recharge.command()
def balance(
    weather: Annotated[Path, typer.Argument(help="Date, precipitation and temperature, by day or month.")],
    temperature: Temperature = None,
    latitude: Annotated[float | None, _LATITUDE] = None,
    capacity: Capacity = "100 mm",
    column: ColumnFlag = None,
    unit: UnitFlag = None,
    where: WhereFlag = None,
    out: OutFolder = None,
    as_json: JsonFlag = False,
) -> None:
    """Monthly soil-moisture balance with snow. Without --latitude, the file's own pet column is used."""
    with command():
        from orchestrator.fieldwork.recharge import analyse_balance
        from orchestrator.inputs.climate import by_month
        from orchestrator.results.recharge import balance_output

        flags = Flags()
        capacity_m = _capacity(flags, capacity)
        files = WeatherFiles(weather, temperature, flags.columns(column), flags.units(unit, "precipitation", "pet"))
        with flags.at():
            required = ["precipitation", "temperature"]
            optional = ["pet"] if latitude is None else []
            table = files.read(required, optional, flags.where(where), flags.notes)
            if latitude is None and "pet" not in table:
                raise refuse(weather, "has no potential evapotranspiration", 'Give --latitude, or a column "pet".')
        flags.raise_if_any()
        with analysing(weather, _LONGER_RECORD, flags.notes):
            analysis = analyse_balance(by_month(table), latitude, capacity_m)
        _publish("recharge", "balance", balance_output(analysis), flags.notes, out, as_json)


@recharge.command()
def fluctuation(
    levels: Annotated[Path, typer.Argument(help="Date and head, or date and depth to water.")],
    porosity: Porosity = None,
    weather: Annotated[Path | None, typer.Option(help="To estimate the porosity and check the balance.")] = None,
    temperature: Temperature = None,
    latitude: Annotated[float | None, _LATITUDE] = None,
    capacity: Capacity = "100 mm",
    lag: Annotated[str | None, _LAG] = None,
    column: ColumnFlag = None,
    unit: UnitFlag = None,
    where: WhereFlag = None,
    out: OutFolder = None,
    as_json: JsonFlag = False,
) -> None:
    """Water-table-fluctuation method, with an extrapolated recession."""
    with command():
        from orchestrator.fieldwork.recharge_fluctuation import analyse_fluctuation
        from orchestrator.inputs.water_levels import read_levels
        from orchestrator.results.recharge import fluctuation_output

        flags = Flags()
        capacity_m = _capacity(flags, capacity)
        mapping = flags.columns(column)
        given_porosity = flags.porosity(porosity)
        lag_days = _lag(flags, lag)
        if not (porosity or weather):
            flags.add("--porosity", "is needed to turn rises into recharge", "Give it, or --weather to estimate it.")
        if latitude is not None and not weather:
            flags.add("--latitude", "has no use without temperatures", "Give --weather too.")
        if temperature and not weather:
            flags.add("--temperature", "has no use without precipitation", "Give --weather too.")

        weather_mapping, level_mapping = _parted(mapping)
        weather_units, level_units = _parted(flags.units(unit, "head"))
        with flags.at():
            heads = read_levels(
                levels, mapping=level_mapping, units=level_units, where=flags.where(where), notes=flags.notes
            )
        table = None
        if weather:
            files = WeatherFiles(weather, temperature, weather_mapping, weather_units)
            with flags.at():
                table = files.beside_levels(latitude, flags.notes)
        flags.raise_if_any()

        if given_porosity:
            remedy = "Give a longer record."
        else:
            remedy = "Give a longer record, weather for its years, or --porosity."
        with analysing(levels, remedy, flags.notes):
            analysis = analyse_fluctuation(heads, table, given_porosity, latitude, capacity_m, lag_days)
        _publish("recharge", "fluctuation", fluctuation_output(analysis), flags.notes, out, as_json)


@recharge.command()
def river(
    flows: Annotated[Path, typer.Argument(help="Year or date, upstream flow and downstream flow.")],
    area: Annotated[str, typer.Option(metavar="A", help='That drains to the reach, as in "48.2 km2".')],
    downstream: Annotated[
        Path | None, typer.Option(metavar="FILE", help="If that gauge has a file of its own.")
    ] = None,
    column: ColumnFlag = None,
    unit: UnitFlag = None,
    where: WhereFlag = None,
    out: OutFolder = None,
    as_json: JsonFlag = False,
) -> None:
    """What a river gains between two gauges, with limits from the paired years."""
    with command():
        from orchestrator.fieldwork.recharge import analyse_river
        from orchestrator.inputs.gauges import read_flows
        from orchestrator.results.recharge import river_output

        flags = Flags()
        area_m2 = flags.quantity("--area", area, "m2")
        mapping = flags.columns(column)
        units = flags.units(unit, "upstream", "downstream")
        if downstream and where:
            flags.add("--where", "cannot choose rows in two files", "Give a file for each gauge with its rows alone.")
        with flags.at():
            table = read_flows(
                flows, downstream, mapping=mapping, units=units, where=flags.where(where), notes=flags.notes
            )
        flags.raise_if_any()
        with analysing(flows, "Check which gauge is which, and that the record has three whole years.", flags.notes):
            analysis = analyse_river(table, area_m2)
        _publish("recharge", "river", river_output(analysis), flags.notes, out, as_json)


@recharge.command()
def thornthwaite(
    weather: Annotated[Path, typer.Argument(help="Date and temperature, by day or month.")],
    latitude: Annotated[float, _LATITUDE],
    column: ColumnFlag = None,
    unit: UnitFlag = None,
    where: WhereFlag = None,
    out: OutFolder = None,
    as_json: JsonFlag = False,
) -> None:
    """Potential evapotranspiration from air temperature."""
    with command():
        from orchestrator.fieldwork.recharge import analyse_evapotranspiration
        from orchestrator.inputs.climate import by_month
        from orchestrator.results.recharge import evapotranspiration_output

        flags = Flags()
        files = WeatherFiles(weather, None, flags.columns(column), flags.units(unit, "temperature"))
        with flags.at():
            table = files.read(["temperature"], [], flags.where(where), flags.notes)
        flags.raise_if_any()
        with analysing(weather, _LONGER_RECORD, flags.notes):
            analysis = analyse_evapotranspiration(by_month(table), latitude)
        _publish("thornthwaite", "thornthwaite", evapotranspiration_output(analysis), flags.notes, out, as_json)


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
        from orchestrator.fieldwork.recharge import analyse_percolation
        from orchestrator.results.recharge import percolation_output

        flags = Flags()
        depth_m = flags.quantity("--depth", depth, "m")
        conductivity_m_d = flags.optional("--conductivity", conductivity, "m/d")
        given_porosity = flags.porosity(porosity)
        diameter_m = flags.optional("--pore-diameter", pore_diameter, "m")
        by_conductivity = conductivity_m_d and given_porosity and not diameter_m
        by_pores = diameter_m and not conductivity_m_d and not given_porosity
        if not (by_conductivity or by_pores):
            remedy = "Give --conductivity with --porosity, or else --pore-diameter."
            flags.add("--conductivity", "the soil must be described in just one way", remedy)
        if diameter_m and diameter_m > _WIDEST_PORE:
            message = f"{diameter_m:g} m is too wide for laminar flow"
            flags.add("--pore-diameter", message, 'A bare number is metres: write it as in "0.1 mm".')
        flags.raise_if_any()
        analysis = analyse_percolation(depth_m, conductivity_m_d, given_porosity, diameter_m)
        _publish("percolation", "percolation", percolation_output(analysis), flags.notes, out, as_json)


def _capacity(flags: Flags, text: str) -> float:
    capacity = flags.quantity("--capacity", text, "m")
    if capacity > _LARGEST_CAPACITY:
        message = f"{capacity:g} m of water is more than a soil holds"
        flags.add("--capacity", message, 'A bare number is metres: write it as in "100 mm".')
    return capacity


def _lag(flags: Flags, text: str | None) -> float | None:
    if not text:
        return None
    lag = flags.quantity("--lag", text, "d", positive=False)
    if lag < 0:
        flags.add("--lag", f"{text} is negative", "Give zero or more.")
    return lag


def _parted(by_column: dict[str, str]) -> tuple[dict[str, str], dict[str, str]]:
    """What a flag says of the weather, and what it says of the levels."""
    of_weather = {name: text for name, text in by_column.items() if name in _WEATHER_COLUMNS}
    of_levels = {name: text for name, text in by_column.items() if name not in _WEATHER_COLUMNS}
    return of_weather, of_levels


def _publish(
    job: str, method: str, output: "RechargeOutput", notes: list[str], out: Path | None, as_json: bool
) -> None:
    result = {"method": method, **output.summary, "warnings": output.warnings, "notes": notes}
    publish(job, out, result, lambda folder: output.write(folder, job), as_json, _show)


def _show(result: dict[str, Any]) -> None:
    rows = [(label, number(result[key])) for key, label in _LABELS.items() if key in result]
    interval = result.get("limits_95_mm_yr", ())
    if any(interval):
        rows.insert(1, ("  95% limits, from the spread of the years", limits(interval)))
    print_table(("Result", "Value"), rows)
    for key, title in _BALANCES.items():
        if key in result:
            terms = [(name.replace("_", " "), f"{value:z7.1f}") for name, value in result[key].items()]
            print_table((title, "  mm/yr"), terms)
