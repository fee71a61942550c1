"""The site with its fitted values, and its file: the user's own text, changed as little as possible."""

from pathlib import Path

import numpy as np

from orchestrator.calibration.parameters import template_classes
from orchestrator.calibration.space import Space
from orchestrator.inputs.held_files import is_held
from orchestrator.site.changes import Fitted
from orchestrator.site.saving import copy_file, copy_places
from orchestrator.site.site import Site, bounded_values, files_of, files_with_scenarios
from orchestrator.site.values import Quantity
from orchestrator.site.writing import relocated_tables, toml_text

_HEADING = "# Written by `esker calibrate`: each value with bounds is the fitted one."
_ROUND_OFF = 1e-12  # of a bound, that a conversion of units may lose
_EXPONENT_BELOW = 0.01  # smaller values are written as 3e-4


def with_fitted_values(site: Site, space: Space, vector: np.ndarray) -> Site:
    bounded = bounded_values(site)
    changes = {}
    for key, value in space.by_key(vector).items():
        changes[key] = {**bounded[key].written, "value": _as_written(value, bounded[key])}
    for pilots, place in space.field_slices():
        factors = [_rounded(factor) for factor in 10 ** vector[place]]
        points = [[*point, factor] for point, factor in zip(pilots.points.tolist(), factors, strict=True)]
        change = changes[pilots.key]
        change["pilot_points"] = {**change["pilot_points"], "points": points}
    in_templates = template_classes(site)
    return site.with_changes({in_templates.get(key, key): Fitted(change) for key, change in changes.items()})


def _rounded(value: float) -> float:
    return float(f"{value:.6g}")


def _as_written(value: float, original: Quantity) -> float | str:
    """In the user's unit. A value at a bound takes the bound's own text, so that rounding cannot carry it past."""
    bounds = original.bounds
    assert bounds and original.low is not None and original.high is not None
    rounded = _rounded(value)
    converted = rounded * original.scale
    if bounds.min is not None and converted - original.low <= _ROUND_OFF * abs(original.low):
        return bounds.min
    if bounds.max is not None and original.high - converted <= _ROUND_OFF * abs(original.high):
        return bounds.max
    return f"{_number_text(rounded)} {original.unit}" if original.unit else rounded


def _number_text(value: float) -> str:
    if not 0 < abs(value) < _EXPONENT_BELOW:
        return f"{value:g}"
    mantissa, _, exponent = f"{value:.5e}".partition("e")
    mantissa = mantissa.rstrip("0").rstrip(".")
    return f"{mantissa}e{int(exponent)}"


def site_file_text(site: Site, folder: Path, posterior: str | None = None, staging: Path | None = None) -> str:
    """The site as a file that will lie in `folder`. `posterior` names a file that will lie beside it.

    Data that a script gave in memory is copied into `staging`, whose files will move to that folder.
    """
    files = files_of(site)
    places = copy_places([path for path in files_with_scenarios(site) if is_held(path)], folder) if staging else {}
    for source, place in places.items():
        assert staging
        copy_file(source, staging / place.relative_to(folder))
    tables = relocated_tables(site, files, places, folder)
    if posterior:
        tables["calibration"] = tables.get("calibration", {}) | {"posterior": posterior}
    return f"{_HEADING}\n\n{toml_text(tables, site._path)}"
