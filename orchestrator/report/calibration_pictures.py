"""The calibration's figures. Those that a fit may have nothing for come as a list of none or more."""

import numpy as np
import pandas as pd
import shapely

from orchestrator.calibration.fit import Fit
from orchestrator.calibration.statistics import normal_scores
from orchestrator.model.model import Model
from orchestrator.model.pilot_points import reach_of
from orchestrator.plots.drawings import Drawing
from orchestrator.report.atlas import Atlas
from orchestrator.report.document import Picture
from orchestrator.report.names import name_of, title_of

_MOST_PARAMETERS = 20


def _names(fit: Fit) -> list[str]:
    return [title_of(parameter.key) for parameter in fit.space.parameters[:_MOST_PARAMETERS]]


def parameter_picture(fit: Fit) -> Picture:
    names = _names(fit)
    entries = fit.entries[: len(names)]
    lowest, highest = fit.space.bounds
    places = {
        column: ((fit.space.vector(fit.entries[column]) - lowest) / (highest - lowest))[: len(names)]
        for column in ("low", "high", "start", "value")
    }
    height = 0.7 + 0.36 * len(names)
    sensitivities = {"names": names, "sensitivities": entries.scaled_sensitivity.to_numpy()}
    drawings = [
        Drawing("parameters", {"parameters": entries[["min", "max"]].assign(name=names, **places)}, height=height),
        Drawing("sensitivities", sensitivities, height=height),
    ]
    caption = (
        "Each fitted value between its bounds, in the unit that it was given in, and how sensitive the measurements "
        "are to it. A long blue band is a value that they leave open."
    )
    return Picture(caption, drawings, columns=2, shares_y=True)


def correlation_picture(fit: Fit) -> list[Picture]:
    names = _names(fit)
    if len(names) < 2:
        return []
    inputs = {"names": names, "correlation": fit.regression.correlation[: len(names), : len(names)]}
    caption = "Correlations between the values. Beyond ±0.95, a change in one can be undone by the other."
    return [Picture(caption, [Drawing("correlations", inputs, height=0.4 + 0.34 * len(names))])]


def pilot_maps(fit: Fit, model: Model, atlas: Atlas) -> list[Picture]:
    pictures = []
    for pilots, place in fit.space.field_slices():
        sheet = atlas.sheet(bare=True)
        kriged = pilots.kriged(fit.state.vector[place], *model.mesh.centres)
        factors = atlas.field(sheet, np.where(reach_of(pilots.key, model), kriged, np.nan))
        inputs = {"sheet": sheet, "factors": factors, "points": shapely.MultiPoint(pilots.points)}
        caption = f"How {name_of(pilots.key.removesuffix('.factor'))} was raised or lowered from place to place."
        pictures.append(Picture(caption, [Drawing("pilot_points", inputs, pilots.key)]))
    return pictures


def residual_picture(rows: pd.DataFrame) -> Picture:
    commonest = rows[rows.kind == rows.kind.value_counts().index[0]]
    drawings = [
        Drawing("residuals", {"rows": commonest}, height=2.7),
        Drawing("residual_normality", {"rows": rows, "scores": normal_scores(len(rows))}, height=2.7),
    ]
    caption = "Weighted residuals should scatter evenly about zero (left) and follow the line (right)."
    return Picture(caption, drawings, columns=2)


def influence_picture(rows: pd.DataFrame, limit: float) -> Picture:
    drawing = Drawing("influence", {"rows": rows, "limit": limit}, height=2.6)
    return Picture("The influence of each measurement. The dashed line is 4/n.", [drawing])
