"""`esker krige`: a map and its error map from a table of points."""

import json
from dataclasses import asdict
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
        from orchestrator.inputs.coordinates import metric_crs
        from orchestrator.inputs.points import read_points
        from orchestrator.inputs.vectors import read_geometry
        from orchestrator.results.kriging import write_kriging
        from orchestrator.runtime.folders import staged_output

        notes: list[str] = []
        system = metric_crs(crs, "--crs")
        mapping = {name: header for name, header in (("value", value), ("x", x), ("y", y)) if header}
        points = read_points(table, mapping=mapping, log=logarithm, notes=notes)
        area = read_geometry(boundary, system, notes=notes) if boundary else None
        if area is not None and not area.area:
            raise refuse("--boundary", f"is a {area.geom_type}", "Give a polygon.")
        variogram = {"model": model, "nugget": nugget, "sill": sill, "range": reach}
        result = krige_map(points, table, variogram, trend, cell_size, area, notes)
        header = points.attrs["headers"]["value"]
        label = f"ln({header})" if logarithm else header
        suspects = result.points[result.points.suspect].drop(columns="suspect")
        summary = {
            "value": label,
            "points": len(points),
            "cell_size_m": result.transform.a,
            "trend": result.trend,
            "variogram": {key + "_m" * (key == "range"): item for key, item in asdict(result.variogram).items()},
            "cross_validation": result.statistics(),
            "suspects": suspects.to_dict("records"),
            "notes": notes,
        }
        with staged_output(out, "krige") as folder:
            write_kriging(folder, result, label, system)
            (folder / "kriging.json").write_text(json.dumps(summary, indent=2), encoding="utf-8")
        for note in notes:
            log.warning("%s", note)
        (print_json if as_json else _show)(summary)
        log.info("The maps are in %s; start with kriging.png.", out)


def _show(summary: dict[str, Any]) -> None:
    variogram, errors = summary["variogram"], summary["cross_validation"]
    rows = [
        ("Variogram", variogram["model"] + ", about a sloping plane" * summary["trend"]),
        ("Nugget", f"{variogram['nugget']:.4g}"),
        ("Sill", f"{variogram['sill']:.4g}"),
        ("Range (m)", f"{variogram['range_m']:.0f}"),
        ("Leave-one-out RMSE", f"{errors['rmse']:.3g}"),
        ("Mean error", f"{errors['mean_error']:.2g}"),
        ("Mean squared score (1 is right)", f"{errors['mean_squared_score']:.2f}"),
    ]
    print_table(("Result", "Value"), rows, f"{summary['value']} at {summary['points']} points")
    if suspects := summary["suspects"]:
        lines = [(s["name"], f"{s['value']:.5g}", f"{s['estimate']:.5g}", f"{s['score']:+.1f}") for s in suspects]
        print_table(("Point", "Measured", "From the others", "Standard errors off"), lines, "Suspect, but still used")
