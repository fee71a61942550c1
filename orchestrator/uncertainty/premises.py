"""What a calibration took as known, so that a later run can tell whether its members still belong to the site."""

import hashlib
from collections.abc import Iterator
from pathlib import Path

from pydantic import BaseModel

from orchestrator.runtime.folders import file_hash
from orchestrator.site.keys import walk
from orchestrator.site.site import Site, boundaries_of

_NO_BEARING = {"heterogeneity", "porosity", "pilot_points"}  # on the heads; or else the posterior holds them itself
_DIGITS = 16  # of a hash


def premises_of(site: Site) -> dict[str, str]:
    """A hash of each part of the ground, the recharge and the boundaries. Wells are what a new question changes."""
    parts: dict[str, object] = {"domain": site.domain, "recharge": site.recharge}
    parts |= {f"units.{unit.name}": unit for unit in site.units}
    parts |= {f"{kind}.{boundary.name}": boundary for kind, boundary in boundaries_of(site)}
    texts = {key: "\n".join(_facts(part)) for key, part in parts.items() if part}
    return {key: hashlib.sha256(text.encode()).hexdigest()[:_DIGITS] for key, text in texts.items()}


def _facts(part: object) -> Iterator[str]:
    """Its values without bounds, as they are meant and not as they are written. A file counts by its content."""
    defaults: set[str] = set()  # left out, so that a new key in a later version changes nothing
    for key, value in walk(part):
        if isinstance(value, BaseModel):
            unset = type(value).model_fields.keys() - value.model_fields_set
            defaults |= {f"{key}.{name}".lstrip(".") for name in unset}
        if key in defaults or _NO_BEARING.intersection(key.split(".")) or getattr(value, "bounds", None):
            continue
        if isinstance(value, Path) and value.is_file():
            yield f"{key} {file_hash(value)}"
        elif isinstance(value, float | int):
            yield f"{key} {value:.9g}"
        elif isinstance(value, str) or key.endswith("where"):
            yield f"{key} {value}"
