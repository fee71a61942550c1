"""Values that no site has, which come of a wrong unit. Each is listed only if it warns."""

from collections.abc import Iterator

import numpy as np

from orchestrator.checks.check import Check, Criterion
from orchestrator.model.model import Model

_SECONDS_A_DAY = 86400
_MOST_K = 1.0  # m/s, in the cleanest gravel (Freeze and Cherry, 1979)
_ARTESIAN = 20.0  # m above the ground, which few wells pass
_MOST_ASTRAY = 50  # % of the heads


def possible_inputs(model: Model) -> list[Check]:
    """An existing model may have a lake of high K, and its top need not be the ground."""
    checks = [] if model.is_existing else [_conductivity(model), *_measured_heads(model)]
    return [check for check in checks if check.verdict != "pass"]


def _conductivity(model: Model) -> Check:
    kh = np.where(model.active, model.kh, 0) / _SECONDS_A_DAY
    unit = model.units[model.layer_units[kh.max(axis=1).argmax()]]
    criterion = Criterion("possible_k", "plausibility", "Conductivities that ground can have", "m/s")
    return criterion.at_most(
        kh.max(), _MOST_K, f'The highest, in "{unit}".', "No gravel conducts so well: check its unit."
    )


def _measured_heads(model: Model) -> Iterator[Check]:
    table = model.observations
    if table is None or "head" not in table or table["head"].isna().all():
        return
    table = table.dropna(subset="head")
    cells = model.mesh.nearest_in(model.footprint, model.mesh.locate(table.x, table.y))
    heights = table["head"].to_numpy() - model.top[cells]
    astray = (heights > _ARTESIAN) & ~model.confined[0]
    astray |= (table["head"].to_numpy() < model.bottoms[-1, cells]) & ~model.confined[-1]
    height = float(np.median(heights))
    note = f"The heads that lie over {_ARTESIAN:g} m above the ground, or under the base of the model."
    side = "above" if height > 0 else "below"
    advice = f"Their median is {abs(height):.1f} m {side} the ground: check the unit and datum."
    criterion = Criterion("measured_heads_in_ground", "plausibility", "Measured heads in the ground", "%")
    yield criterion.at_most(100 * astray.mean(), _MOST_ASTRAY, note, advice)
