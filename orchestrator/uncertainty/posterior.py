"""What a calibration learned, as a file of members from which a later run answers a new question."""

import zipfile
import zlib
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Self

import numpy as np

from orchestrator.calibration.draws import from_posterior, prior_of
from orchestrator.calibration.fit import Fit
from orchestrator.calibration.space import Space
from orchestrator.errors import refuse
from orchestrator.inputs.text_files import some
from orchestrator.site.site import Site
from orchestrator.uncertainty.members import Order
from orchestrator.uncertainty.premises import premises_of
from orchestrator.uncertainty.random_fields import RandomField
from orchestrator.uncertainty.realisations import Prior, Realisation, generator_of
from orchestrator.uncertainty.regridding import Regridding

_FORMAT = 1
_LINEAR_MEMBERS = 300
_SAME = 1e-4  # of a parameter's scale: the site file rounds a fitted value
_FRESH_ATTEMPT = 100  # an attempt that no member makes, so that the detail is independent of its field
_AGAIN = "Run `esker calibrate` again, or remove calibration.posterior."


@dataclass(frozen=True, eq=False)
class Posterior:
    """Values are in Esker's units. Each attribute is an array in the file."""

    keys: np.ndarray  # of the parameters and pilot points
    fitted: np.ndarray
    values: np.ndarray  # (member, key)
    units: np.ndarray  # that have fields
    heterogeneity: np.ndarray  # their sd and range: (unit, 2)
    ln_k: np.ndarray  # (member, unit, cell)
    cells: np.ndarray  # x, y and size: (cell, 3)
    is_linear: np.ndarray  # whether the members were only drawn by linear theory, and never run
    premises: np.ndarray  # the key and the hash of each part of the site: (part, 2)

    @classmethod
    def of(cls, site: Site, prior: Prior, members: list[Realisation]) -> Self:
        """From an ensemble that was fitted to the measurements, about the calibrated site."""
        space = prior.parameters.space
        meshes = [each.mesh for each in prior.fields.values()]
        cells = np.column_stack([*meshes[0].centres, meshes[0].sizes]) if meshes else np.zeros((0, 3))
        ln_k = [[member.fields[unit] for unit in prior.fields] for member in members]
        return cls(
            keys=np.array([entry.key for entry in space.entries], str),
            fitted=_in_own_units(space, space.start),
            values=_in_own_units(space, np.array([member.vector for member in members])),
            units=np.array(list(prior.fields), str),
            heterogeneity=np.reshape([(each.sd, each.range) for each in prior.fields.values()], (-1, 2)),
            ln_k=np.array(ln_k, np.float32).reshape(len(members), len(prior.fields), len(cells)),
            cells=cells,
            is_linear=np.array(False),
            premises=np.array(list(premises_of(site).items()), str).reshape(-1, 2),
        )

    @classmethod
    def by_linear_theory(cls, fit: Fit) -> Self:
        optimum = fit.state.vector
        vectors = from_posterior(fit.space, optimum, fit.regression.precision, _LINEAR_MEMBERS, seed=0)
        uniform = cls.of(fit.site, Prior(prior_of(fit.space), {}), [Realisation(vector) for vector in vectors])
        return replace(uniform, fitted=_in_own_units(fit.space, optimum), is_linear=np.array(True))

    def save(self, path: Path) -> None:
        np.savez(path, format=_FORMAT, **{field.name: getattr(self, field.name) for field in fields(self)})

    @classmethod
    def named_in(cls, site: Site, notes: list[str]) -> Self | None:
        path = site.calibration.posterior
        if path and not Path(path).is_file():
            notes.append(f"There is no {path.name} where calibration.posterior says, so what was learned is not used.")
            return None
        return cls.read(path) if path else None

    @classmethod
    def read(cls, path: Path) -> Self:
        try:
            with path.open("rb") as file:
                arrays = dict(np.lib.npyio.NpzFile(file))
            if arrays.pop("format") <= _FORMAT:
                return cls(**arrays)
        except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error):
            raise refuse(path, "is damaged, or is not a posterior that Esker wrote", _AGAIN) from None
        raise refuse(path, "was written by a later version of Esker", "Upgrade Esker.")

    def __post_init__(self) -> None:
        count = len(self.values)
        shapes = [
            (self.fitted, self.keys.shape),
            (self.values, (count, len(self.keys))),
            (self.heterogeneity, (len(self.units), 2)),
            (self.ln_k, (count, len(self.units), len(self.cells))),
            (self.cells, (len(self.cells), 3)),
        ]
        are_whole = all(array.shape == shape and np.isfinite(array).all() for array, shape in shapes)
        if count < 2 or not are_whole or self.premises.shape[1:] != (2,):
            raise ValueError("the arrays of a posterior do not belong together")

    def changes_in(self, site: Site) -> list[str]:
        """A note, if the site's ground, recharge or boundaries are not those that were calibrated."""
        then = dict(self.premises.tolist())
        now = premises_of(site)
        if changed := [key for key in now | then if now.get(key) != then.get(key)]:
            return [
                f"The site has changed since the calibration, in {some(changed)}. If that corrects the model, and is "
                "not a new question, the members no longer fit the measurements: calibrate again."
            ]
        return []

    def orders(self, prior: Prior, draws: np.ndarray, seed: int, notes: list[str]) -> list[Order]:
        """As many as there are `draws` from the prior, which stand in for what the calibration did not have."""
        count = min(len(draws), len(self.values))
        if count < len(draws):
            notes.append(f"The calibration kept {count} members, so there are no more. Calibrate with more members.")
        vectors = self._vectors(prior.parameters.space, draws[:count], notes)
        kept = self._kept_fields(prior.fields, notes)
        regriddings = {unit: Regridding(self.cells, prior.fields[unit].mesh) for unit in kept}
        orders = []
        for number, vector in enumerate(vectors):
            ln_k = prior.draw(generator_of(seed, number, attempt=_FRESH_ATTEMPT), vector).realisation.fields
            for unit, index in kept.items():
                ln_k[unit] = regriddings[unit].field(self.ln_k[number, index], ln_k[unit])
            orders.append(Order(number, vector, Realisation(vector, ln_k).compact().fields))
        return orders

    def _vectors(self, space: Space, draws: np.ndarray, notes: list[str]) -> np.ndarray:
        """Each member departs from the site's value as it did from the fitted one."""
        columns = {key: column for column, key in enumerate(self.keys.tolist())}
        vectors = draws.copy()
        moved = []
        for place, (entry, factor) in enumerate(zip(space.entries, _unit_factors(space), strict=True)):
            if entry.key not in columns:
                continue
            column = columns.pop(entry.key)
            values = np.r_[self.fitted[column], self.values[: len(vectors), column]] / factor
            fitted, *members = np.log10(np.maximum(values, np.finfo(float).tiny)) if entry.log else values
            vectors[:, place] = space.start[place] + np.array(members) - fitted
            if abs(space.start[place] - fitted) > _SAME * space.parameter_scales[place]:
                moved.append(entry.key)
        if moved:
            notes.append(f"The members were moved with values that are no longer the fitted ones: {some(moved)}.")
        if new := [entry.key for entry in space.entries if entry.key not in self.keys]:
            notes.append(f"The calibration did not fit {some(new)}, so the prior gives that.")
        if columns:
            notes.append(f"The calibration fitted {some(list(columns))}, which no longer varies here.")
        return np.clip(vectors, *space.bounds)

    def _kept_fields(self, wanted: dict[str, RandomField], notes: list[str]) -> dict[str, int]:
        """The place in the file of each unit's fields, where they are of the kind that the site asks for."""
        kept = {}
        for index, unit in enumerate(self.units.tolist()):
            if unit in wanted and np.allclose(self.heterogeneity[index], (wanted[unit].sd, wanted[unit].range)):
                kept[unit] = index
        if self.is_linear:
            notes.append(
                "The calibration had no [uncertainty], so these members are drawn by linear theory, and their "
                "heterogeneity is not fitted to the measurements. Calibrate with it for a narrower answer."
            )
        elif changed := sorted({*wanted, *self.units.tolist()} - set(kept)):
            notes.append(
                f"The heterogeneity of {some(changed)} is not that of the calibration, so the members no longer fit "
                "the measurements. Calibrate again."
            )
        return kept


def _unit_factors(space: Space) -> np.ndarray:
    return np.array([space.unit_factors.get(entry.key, 1.0) for entry in space.entries])


def _in_own_units(space: Space, vectors: np.ndarray) -> np.ndarray:
    return space.values(vectors) * _unit_factors(space)
