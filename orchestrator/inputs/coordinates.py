"""Coordinate systems, and why data does not lie where the site does."""

from collections.abc import Sequence

import pyproj

from orchestrator.errors import refuse

Bounds = Sequence[float]  # least x, least y, greatest x, greatest y

LARGEST_DEGREE = 360

_FOOT = 0.3048  # m
_WIDEST_SITE_IN_DEGREES = 5
_SKETCH_REACH = 5  # coordinates that all lie this near the origin are those of a sketch
# Data lies beside the domain if it is within this many times the domain's size, or else within this distance.
_BESIDE_IN_SIZES = 3
_BESIDE_IN_METRES = 10_000


def longer_side(bounds: Bounds) -> float:
    west, south, east, north = bounds
    return max(east - west, north - south)


def looks_like_degrees(bounds: Bounds) -> bool:
    """Within the range of longitude and latitude, a few degrees wide at most, and not a sketch about the origin."""
    west, south, east, north = bounds
    could_be_longitudes = max(abs(west), abs(east)) <= 180
    could_be_latitudes = max(abs(south), abs(north)) <= 90
    small = longer_side(bounds) < _WIDEST_SITE_IN_DEGREES
    whole_numbers = all(float(value).is_integer() for value in bounds)
    away_from_origin = max(map(abs, bounds)) > _SKETCH_REACH
    return could_be_longitudes and could_be_latitudes and small and not whole_numbers and away_from_origin


def overlap(bounds: Bounds, other: Bounds, margin: float = 0) -> bool:
    west, south, east, north = bounds
    other_west, other_south, other_east, other_north = other
    in_x = west <= other_east + margin and other_west <= east + margin
    in_y = south <= other_north + margin and other_south <= north + margin
    return in_x and in_y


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


def same_system(crs: pyproj.CRS, other: pyproj.CRS) -> bool:
    return crs.equals(other, ignore_axis_order=True)


def explain_miss(bounds_of_data: Bounds, bounds_of_domain: Bounds, other: str = "the domain") -> str:
    """A remedy for data that misses the domain, with the likeliest cause."""
    where = f"It lies at {_span(bounds_of_data)}, and {other} at {_span(bounds_of_domain)}."
    return f"{where} {_likeliest_cause(bounds_of_data, bounds_of_domain, other)}"


def _likeliest_cause(data: Bounds, domain: Bounds, other: str) -> str:
    if overlap(data, domain):
        return "Extend it, or draw the domain inside it."
    if looks_like_degrees(data):
        return "These look like degrees: give the file its coordinate system, or project it to the site's."
    west, south, east, north = data
    swapped = (south, west, north, east)
    if overlap(swapped, domain):
        return "It fits with x and y swapped: x must be the easting, though Nordic surveys call the northing X."
    from_feet = [value * _FOOT for value in data]
    if overlap(from_feet, domain):
        return "It fits if its coordinates are feet: give the file its coordinate system, or convert them to metres."
    margin = max(_BESIDE_IN_SIZES * longer_side(domain), _BESIDE_IN_METRES)
    if overlap(data, domain, margin):
        return f"It lies beside {other}: check the coordinates, and that this is the right map sheet."
    return "It is probably in another coordinate system: check for a missing or wrong .prj, and the site's crs."


def _span(bounds: Bounds) -> str:
    west, south, east, north = map(_coordinate, bounds)
    if west == east and south == north:
        return f"x {west}, y {south}"
    return f"x {west} to {east}, y {south} to {north}"


def _coordinate(value: float) -> str:
    """With decimals only if it could be in degrees."""
    if abs(value) > LARGEST_DEGREE:
        return f"{value:.0f}"
    return f"{value:.2f}".removesuffix(".00")
