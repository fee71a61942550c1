"""The places where concentrations are read."""

import numpy as np
import pandas as pd

from orchestrator.model.model import Model
from orchestrator.model.packages.wells import WELLS
from orchestrator.model.probes import Probes
from orchestrator.model.solution import Step


class Receptors:
    """The wells, and then each observation point and screen."""

    def __init__(self, model: Model) -> None:
        self.names = [well.name for well in model.wells]
        self.of_rows = np.zeros(0, int)  # the receptor of each row of the observations
        self._model = model
        self._probes: Probes | None = None
        if model.solute.observations is not None:
            self._add_points(model.solute.observations)

    def _add_points(self, table: pd.DataFrame) -> None:
        screen = ["name", "top", "bottom"]
        in_well = table.well.to_numpy()
        at_points = table[~in_well]
        self.of_rows = np.zeros(len(table), int)
        self.of_rows[in_well] = [self.names.index(name) for name in table.name[in_well]]
        self.of_rows[~in_well] = len(self.names) + at_points.groupby(screen, sort=False, dropna=False).ngroup()
        points = at_points.drop_duplicates(screen)
        if len(points):
            self._probes = Probes(self._model, points.x, points.y, points.top, points.bottom)
        for point, has_several in zip(points.itertuples(), points.name.duplicated(keep=False), strict=True):
            level = "water table" if np.isnan(point.top) else f"{point.bottom:g} to {point.top:g} m"
            self.names.append(f"{point.name} ({level})" if has_several else point.name)

    @property
    def columns(self) -> np.ndarray:
        """True for the cells in plan that are read."""
        read = np.zeros(self._model.mesh.cell_count, bool)
        read[[well.cell for well in self._model.wells]] = True
        if self._probes:
            read[self._probes.cells] = True
        return read

    def read(self, values: np.ndarray, step: Step) -> list[float]:
        """A pumping well gives its layers by their flow, and a resting one by their transmissivity."""
        pumped = {term.name: term for term in step.terms_of(WELLS) if term.rates.sum() < 0}
        found = []
        for well in self._model.wells:
            if term := pumped.get(well.name):
                found.append(np.average(values.flat[term.nodes], weights=np.maximum(-term.rates, 0)))
            else:
                found.append(self._model.screen_shares(step.heads, well) @ values[:, well.cell])
        if self._probes:
            found.extend(np.nan_to_num(self._probes.read(values, step.heads)))
        return found
