"""Coordinate systems, and why data does not lie where the site does."""

from collections.abc import Sequence

import pyproj

from orchestrator.errors import refuse

Bounds = Sequence[float]  # least x, least y, greatest x, greatest y

_FOOT = 0.3048


def looks_like_degrees(bounds: Bounds) -> bool:
    """Within the range of longitude and latitude, a few degrees wide at most, and not a sketch about the origin."""
    west, south, east, north = bounds
    in_range = max(abs(west), abs(east)) <= 180 and max(abs(south), abs(north)) <= 90
    whole = all(float(value).is_integer() for value in bounds)
    return in_range and max(east - west, north - south) < 5 and not whole and max(map(abs, bounds)) > 5


def overlap(a: Bounds, b: Bounds, margin: float = 0) -> bool:
    return a[0] <= b[2] + margin and b[0] <= a[2] + margin and a[1] <= b[3] + margin and b[1] <= a[3] + margin


def in_metres(crs: pyproj.CRS) -> bool:
    return not crs.is_geographic and crs.axis_info[0].unit_conversion_factor == 1


def metric_crs(text: str | None, place: str) -> pyproj.CRS | None:
    if text is None:
        return None
    remedy = "Name a projected system in metres, such as EPSG:3006 or EPSG:25832."
    try:
        crs = pyproj.CRS.from_user_input(text).to_2d()
    except pyproj.exceptions.CRSError:
        raise refuse(place, f'"{text}" is not a coordinate system', remedy) from None
    if not (crs.is_projected and in_metres(crs)):
        raise refuse(place, f"{crs.name} is not a map in metres", remedy)
    return crs


def same_system(a: pyproj.CRS, b: pyproj.CRS) -> bool:
    return a.equals(b, ignore_axis_order=True)


def explain_miss(bounds_of_data: Bounds, bounds_of_domain: Bounds, other: str = "the domain") -> str:
    """A remedy for data that misses the domain, with the likeliest cause."""
    data, domain = tuple(bounds_of_data), tuple(bounds_of_domain)
    size = max(domain[2] - domain[0], domain[3] - domain[1])
    where = f"It lies at {_span(data)}, and {other} at {_span(domain)}."
    if overlap(data, domain):
        return f"{where} Extend it, or draw the domain inside it."
    if looks_like_degrees(data):
        cause = "These look like degrees: give the file its coordinate system, or project it to the site's."
    elif overlap((data[1], data[0], data[3], data[2]), domain):
        cause = "It fits with x and y swapped: x must be the easting, though Nordic surveys call the northing X."
    elif overlap([value * _FOOT for value in data], domain):
        cause = "It fits if its coordinates are feet: give the file its coordinate system, or convert them to metres."
    elif overlap(data, domain, margin=max(3 * size, 10_000)):
        cause = f"It lies beside {other}: check the coordinates, and that this is the right map sheet."
    else:
        cause = "It is probably in another coordinate system: check for a missing or wrong .prj, and the site's crs."
    return f"{where} {cause}"


def _span(bounds: Bounds) -> str:
    west, south, east, north = (f"{value:.{0 if abs(value) > 360 else 2}f}".removesuffix(".00") for value in bounds)
    if (west, south) == (east, north):
        return f"x {west}, y {south}"
    return f"x {west} to {east}, y {south} to {north}"
