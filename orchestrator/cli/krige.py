"""`esker krige`: a map and its error map from a table of points."""

from pathlib import Path
from typing import Annotated, Any

import typer

from orchestrator.cli.terminal import JsonFlag, command, print_json, print_table
from orchestrator.errors import refuse
from orchestrator.progress import log


def krige(
    table: Annotated[Path, typer.Argument(help="Points with x, y, a value such as the head, and perhaps a name.")],
    value: Annotated[str | None, typer.Option(help="The header of the column to map.")] = None,
    x: Annotated[str | None, typer.Option(help="The header of the eastings.")] = None,
    y: Annotated[str | None, typer.Option(help="The header of the northings.")] = None,
    unit: Annotated[
        str | None, typer.Option(help="Of the values, where the header has none. The map keeps it.")
    ] = None,
    logarithm: Annotated[bool, typer.Option("--log", help="Map the natural logarithm of the values.")] = False,
    model: Annotated[
        str | None, typer.Option(help="linear, spherical, exponential or gaussian. By default, the best predictor.")
    ] = None,
    nugget: Annotated[float | None, typer.Option(help="The variance at no distance; 0 trusts every value.")] = None,
    sill: Annotated[float | None, typer.Option(help="The whole sill, nugget included. Fitted if left out.")] = None,
    reach: Annotated[float | None, typer.Option("--range", help="In metres. Fitted if left out.")] = None,
    trend: Annotated[
        bool | None, typer.Option(help="Krige about a sloping plane. By default, if one explains most of the values.")
    ] = None,
    cell_size: Annotated[float | None, typer.Option(help="Of the map, in metres.")] = None,
    boundary: Annotated[str | None, typer.Option(help="A polygon to map, as a vector file or WKT.")] = None,
    crs: Annotated[str | None, typer.Option(help="The coordinate system of x and y, such as EPSG:3006.")] = None,
    out: Annotated[Path, typer.Option(help="The folder for the results.")] = Path("kriging"),
    as_json: JsonFlag = False,
) -> None:
    """Krige a water table, or any value at points, with an error map and a check of every point."""
    with command():
        from orchestrator.geology.maps import krige_map
        from orchestrator.inputs.coordinates import metric_crs, require_true_scale
        from orchestrator.inputs.points import read_points
        from orchestrator.inputs.vectors import read_geometry
        from orchestrator.results.kriging import summarise, write_kriging
        from orchestrator.runtime.folders import staged_output

        notes: list[str] = []
        system = metric_crs(crs, "--crs")
        headers = {"value": value, "x": x, "y": y}
        mapping = {name: header for name, header in headers.items() if header}
        points = read_points(table, mapping=mapping, unit=unit, log=logarithm, notes=notes)
        require_true_scale(system, (points.x.min(), points.y.min(), points.x.max(), points.y.max()), notes, "--crs")
        area = read_geometry(boundary, system, notes=notes, dimensions=(2,)) if boundary else None
        if area is not None and not area.area:
            raise refuse("--boundary", f"is a {area.geom_type}", "Give a polygon.")
        variogram = {"model": model, "nugget": nugget, "sill": sill, "range": reach}
        kriged = krige_map(points, table, variogram, trend, cell_size, area, notes)

        header = _label(points.attrs, table, notes)
        label = f"ln({header})" if logarithm else header
        summary = summarise(kriged, label, notes)
        with staged_output(out, "krige") as folder:
            write_kriging(folder, kriged, summary, system)
        for note in notes:
            log.warning("%s", note)
        if as_json:
            print_json(summary)
        else:
            _show(summary)
        log.info("The maps are in %s; start with kriging.png.", out)


def _label(attrs: dict[Any, Any], path: Path, notes: list[str]) -> str:
    """The header of the values, with their unit if that was stated elsewhere."""
    from orchestrator.inputs.tables.headers import unit_in

    header = attrs["headers"]["value"]
    unit = attrs["units"].get("value", "")
    reference = attrs["references"].get("value")
    if reference and reference.downward:
        notes.append(f'{path.name}: "{header}" holds {reference.value}, so the map is of depths and not of levels.')
    return header if unit == unit_in(header) else f"{header} ({unit})"


def _show(summary: dict[str, Any]) -> None:
    variogram = summary["variogram"]
    errors = summary["cross_validation"]
    trend = ", about a sloping plane" if summary["trend"] else ""
    rows = [
        ("Variogram", variogram["model"] + trend),
        ("Nugget", f"{variogram['nugget']:.4g}"),
        ("Sill", f"{variogram['sill']:.4g}"),
        ("Range (m)", f"{variogram['range_m']:.0f}"),
        ("Leave-one-out RMSE", f"{errors['rmse']:.3g}"),
        ("Mean error", f"{errors['mean_error']:.2g}"),
        ("Mean squared score (1 is right)", f"{errors['mean_squared_score']:.2f}"),
    ]
    print_table(("Result", "Value"), rows, f"{summary['value']} at {summary['points']} points")
    if suspects := summary["suspects"]:
        lines = [
            (point["name"], f"{point['value']:.5g}", f"{point['estimate']:.5g}", f"{point['score']:+.1f}")
            for point in suspects
        ]
        print_table(("Point", "Measured", "From the others", "Standard errors off"), lines, "Suspect, but still used")
