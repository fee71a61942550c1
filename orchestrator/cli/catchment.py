"""`esker catchment`: the topographic catchment of an outlet, and whether it is large enough for a well."""

import math
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from orchestrator.cli.terminal import JsonFlag, command, print_json, print_table
from orchestrator.errors import Problems, refuse
from orchestrator.progress import log

if TYPE_CHECKING:
    import pyproj

_PAIR = re.compile(r"\s*(-?\d+(?:\.\d*)?)\s*[,; ]\s*(-?\d+(?:\.\d*)?)\s*")
_LETTER = re.compile(r"[^\W\d_]")


def catchment(
    terrain: Annotated[Path, typer.Argument(help="A terrain model, as a raster of any size.")],
    outlet: Annotated[str, typer.Option(help='"X,Y", or a vector file with one point.')],
    snap: Annotated[float, typer.Option(help="How far to look for the stream, in metres.")] = 100,
    crs: Annotated[str | None, typer.Option(help="Of the outlet and the results; by default the terrain's.")] = None,
    rate: Annotated[str | None, typer.Option(help='A well\'s rate, such as "8.7 l/s", to size the domain.')] = None,
    recharge: Annotated[str | None, typer.Option(help='Such as "300 mm/yr"; goes with --rate.')] = None,
    stream_area: Annotated[
        str | None, typer.Option(help='The area that drains to the head of a stream, such as "0.5 km2".')
    ] = None,
    out: Annotated[Path, typer.Option(help="The folder for the results.")] = Path("catchment"),
    as_json: JsonFlag = False,
) -> None:
    """Outline the area that drains to a point, ready to be a site's domain."""
    with command():
        from orchestrator.geology.catchment import delineate, working_crs
        from orchestrator.inputs.coordinates import metric_crs, require_true_scale
        from orchestrator.results.catchment import summarise, write_catchment
        from orchestrator.runtime.folders import staged_output

        notes: list[str] = []
        problems = Problems()
        if not 0 <= snap < math.inf:
            problems.add("--snap", f"is {snap:g}", "Give a distance in metres, or 0 to leave the outlet where it is.")
        with problems.at():
            least_area = _least_area(rate, recharge)
        with problems.at():
            headwater = _headwater(stream_area)
        with problems.at():
            system = working_crs(terrain, metric_crs(crs, "--crs"))
            point = _point(outlet, system, notes)
            require_true_scale(system, (*point, *point), notes, "--crs")
        problems.raise_if_any()

        found = delineate(terrain, point, snap, system, notes)
        if least_area and least_area > found.outline.area:
            notes.append("The well takes over a tenth of the catchment's recharge: move the outlet downstream.")
        if headwater and headwater > found.outline.area:
            notes.append("--stream-area is more than the whole catchment, so no streams were traced.")
        summary = summarise(found, least_area, notes)
        with staged_output(out, "catchment") as folder:
            write_catchment(folder, found, summary, headwater)
        for note in notes:
            log.warning("%s", note)
        if as_json:
            print_json(summary)
        else:
            _show(summary)
        log.info(
            "In %s, catchment.gpkg, terrain.tif and streams.gpkg serve as a site's boundary, surface and streams.", out
        )


def _point(text: str, crs: "pyproj.CRS | None", notes: list[str]) -> tuple[float, float]:
    from orchestrator.inputs.vectors import read_geometry

    if pair := _PAIR.fullmatch(text):
        return float(pair[1]), float(pair[2])
    if not _LETTER.search(text):  # so it is neither a file nor WKT
        raise refuse("--outlet", f'"{text}" is not a place', 'Write x and y with decimal points: "221298.4,4369675".')
    point = read_geometry(text, crs, notes=notes)
    if point.geom_type != "Point":
        raise refuse("--outlet", f"is a {point.geom_type}", "Give a single point.")
    return point.x, point.y


def _headwater(text: str | None) -> float | None:
    from orchestrator.inputs.quantities import convert

    remedy = 'Give an area with its unit, such as "0.5 km2" or "20 ha".'
    try:
        area = None if text is None else convert(text, "m2")
    except ValueError as error:
        raise refuse("--stream-area", str(error), remedy) from None
    if area is not None and area <= 0:
        raise refuse("--stream-area", "is not above zero", remedy)
    return area


def _least_area(rate: str | None, recharge: str | None) -> float | None:
    from orchestrator.analytic.domain_size import least_domain_area
    from orchestrator.inputs.quantities import convert

    if rate is None and recharge is None:
        return None
    remedy = 'Give both, as in --rate "8.7 l/s" --recharge "300 mm/yr".'
    if rate is None or recharge is None:
        raise refuse("--rate and --recharge", "only one is given", remedy)
    try:
        return float(least_domain_area(convert(rate, "m3/d"), convert(recharge, "m/d")))
    except ValueError as error:
        raise refuse("--rate and --recharge", str(error), remedy) from None


def _show(summary: dict[str, Any]) -> None:
    outlet = summary["outlet"]
    levels = summary["elevation_m"]
    rows = [
        ("Area (km²)", f"{summary['area_km2']:.4g}"),
        ("Outlet", f"{outlet['x']:.0f}, {outlet['y']:.0f}, moved {outlet['moved_m']:.0f} m"),
        ("Elevation (m)", f"{levels['min']:.0f} to {levels['max']:.0f}, mean {levels['mean']:.0f}"),
    ]
    if "least_area_km2" in summary:
        rows.append(("Least area for the well (km²)", f"{summary['least_area_km2']:.4g}"))
    print_table(("Result", "Value"), rows, "Catchment")
