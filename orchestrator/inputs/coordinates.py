"""Coordinate systems, and why data does not lie where the site does."""

from collections.abc import Sequence

import numpy as np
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
# How far a map's scale may be from one. UTM stays within 0.1%, and the continental conic projections within about 3%.
_MOST_SCALE_ERROR = 0.035
_NOTABLE_AREA_ERROR = 0.02
_YARDSTICK = 100  # m on the map
_DIRECTIONS = 12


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


def require_true_scale(crs: pyproj.CRS | None, bounds: Bounds, notes: list[str], place: str = "crs") -> None:
    """Refuse a projection in which a metre is far from a metre on the ground, in the middle of these bounds."""
    if crs is None or crs.geodetic_crs is None or (ellipsoid := crs.get_geod()) is None:
        return
    west, south, east, north = bounds
    angles = np.linspace(0, np.pi, _DIRECTIONS, endpoint=False)
    ends = np.array([[-0.5], [0.5]]) * _YARDSTICK
    x = (west + east) / 2 + ends * np.cos(angles)
    y = (south + north) / 2 + ends * np.sin(angles)
    try:
        longitudes, latitudes = pyproj.Proj(crs)(x, y, inverse=True)
    except pyproj.exceptions.ProjError:  # a projection that PROJ names but cannot compute
        return
    *_, on_ground = ellipsoid.inv(longitudes[0], latitudes[0], longitudes[1], latitudes[1])
    metres = on_ground / _YARDSTICK
    worst = metres[np.abs(metres - 1).argmax()]
    area_error = abs(metres.min() * metres.max() - 1)
    if abs(worst - 1) > _MOST_SCALE_ERROR:
        zone = int((longitudes[0, 0] + 180) // 6) % 60 + 1
        utm = (32600 if latitudes[0, 0] >= 0 else 32700) + zone
        message = f"the scale of {crs.name} is far from one at the site: a metre in it is {worst:.2f} m on the ground"
        raise refuse(
            place, message, f"Use the national grid, or UTM (EPSG:{utm}). Files in other systems are projected."
        )
    if area_error > _NOTABLE_AREA_ERROR:
        notes.append(f"Areas in {crs.name} are {area_error:.0%} off at the site, and so is recharge. UTM is truer.")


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
