"""A PEST folder that runs wherever it is moved, written with pyemu."""

import io
import re
import warnings
from collections.abc import Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from orchestrator.calibration import pest_run
from orchestrator.calibration.forward import Forward
from orchestrator.calibration.objective import Objective
from orchestrator.calibration.sensitivities.finite_differences import INCREMENT, RANGE_INCREMENT
from orchestrator.calibration.solvers.model_command import write_command
from orchestrator.inputs.paths import ascii_lower

CASE = "site"
LEAST_GAIN = 0.002  # of the objective function, in an iteration
_JACOBIAN = "start.jcb"
_CONTROL = {
    "facparmax": 5.0,
    "relparmax": 10.0,
    "phiredstp": LEAST_GAIN,
    "nphistp": 2,
    "nphinored": 2,
    "relparstp": 0.002,
    "nrelpar": 1,
}
_OPTIONS = {
    "lambdas": "0.1,1000",
    "lambda_scale_fac": "1.0",
    "uncertainty": "false",
    "max_run_fail": 2,  # a run that was lost with its agent gets a second chance
    "overdue_resched_fac": 1e6,  # a run far from the saved heads is slow, and must not be dropped for it
    "overdue_giveup_fac": 1e6,
    "panther_echo": "false",
}
_FROM_JACOBIAN = {"base_jacobian": _JACOBIAN}
_README = f"""A PEST++ problem, written by Esker. It can be moved; its forward run needs this version of Esker.

    pestpp-glm {CASE}.pst

{CASE}.pst        the control file. Parameters have the site file's units; measurements m, m3/d and mg/l
{_JACOBIAN}       if it is there, the exact Jacobian at the starting values. Remove base_jacobian if you change them
names.csv       what each PEST name stands for
forward_run.*   the model command: reads {pest_run.INPUT}, solves in flow/, and writes {pest_run.OUTPUT}
{pest_run.PROBLEM}  the model and its starting heads. A pickle can run code, so trust its source

Tied values follow their leader inside the forward run. Correlated measurements have no weight themselves; the group
"decorrelated" holds independent combinations of them. Other {CASE}.* files are the record of the run that Esker made.
"""


def plain_names(prefix: str, labels: Sequence[str]) -> list[str]:
    """PEST's names ignore case and hold neither blanks nor åäö, so a number keeps them apart."""
    folded = (ascii_lower(label) for label in labels)
    words = (re.sub(r"[^a-z0-9]+", "_", text).strip("_")[-28:] for text in folded)
    return [
        f"{prefix}{number:0{len(str(len(labels)))}}_{word}".rstrip("_") for number, word in enumerate(words, start=1)
    ]


@dataclass(frozen=True, eq=False)
class PestProblem:
    forward: Forward
    objective: Objective
    measurements: pd.DataFrame

    @cached_property
    def parameter_names(self) -> list[str]:
        return plain_names("p", [each.key for each in self.forward.space.entries])

    @cached_property
    def offsets(self) -> np.ndarray:
        """PEST limits a change by the value's size, and so cannot leave zero. Such a range is moved away from it."""
        low, high = self.forward.space.bounds
        return np.where(~self.forward.space.logs & (low <= 0), 2 * low - high, 0.0)

    def to_pest(self, vectors: np.ndarray) -> np.ndarray:
        return self.forward.space.values(vectors) - self.offsets

    def from_pest(self, values: Any) -> np.ndarray:
        """From a series or a frame that is labelled with PEST's names."""
        space = self.forward.space
        return np.clip(space.vector(values[self.parameter_names].to_numpy(float) + self.offsets), *space.bounds)

    def write(
        self,
        folder: Path,
        start: np.ndarray,
        iterations: int,
        members: np.ndarray | None = None,
        jacobian: np.ndarray | None = None,
    ) -> None:
        """With `members`, of which the first is the base, the folder is for pestpp-ies. `jacobian` is at the start."""
        with warnings.catch_warnings(), redirect_stdout(io.StringIO()):  # pyemu prints as it goes
            warnings.simplefilter("ignore")
            import pyemu

            folder.mkdir(parents=True, exist_ok=True)
            observations = self._observations(with_prior=members is not None)
            control = pyemu.Pst.from_par_obs_names(self.parameter_names, list(observations.index))
            for column in ("obsval", "weight", "obgnme"):
                control.observation_data[column] = observations[column]
            self._set_parameters(control, start)
            control.model_command = [write_command(folder)]
            control.model_input_data = pd.DataFrame({"pest_file": ["parameters.tpl"], "model_file": [pest_run.INPUT]})
            control.model_output_data = pd.DataFrame({"pest_file": ["simulated.ins"], "model_file": [pest_run.OUTPUT]})
            for name, value in (_CONTROL | {"noptmax": iterations}).items():
                setattr(control.control_data, name, value)
            control.svd_data.eigthresh = 1e-9
            control.pestpp_options.update(_OPTIONS)
            if members is None:
                control.prior_information = self._prior_information(control.prior_information)
            else:
                control.pestpp_options.update(self._ensemble_options(folder, members))
                control.control_data.nphistp = control.control_data.nphinored = 3
            if jacobian is not None:
                self._in_pest_terms(jacobian, control).to_coo(str(folder / _JACOBIAN))
                control.pestpp_options.update(_FROM_JACOBIAN)
            control.write(str(folder / f"{CASE}.pst"), version=1)
        names = [*self.parameter_names, *observations.index]
        meanings = [*(f"{each.key} {each.unit}".strip() for each in self.forward.space.entries), *observations.meaning]
        texts = {
            "parameters.tpl": "ptf ~\n" + "".join(f"{name} ~{name:^44}~\n" for name in self.parameter_names),
            "simulated.ins": "pif ~\n" + "".join(f"l1 !{name}!\n" for name in observations.index),
            "names.csv": pd.DataFrame({"name": names, "meaning": meanings}).to_csv(index=False, lineterminator="\n"),
            "README.txt": _README if members is None else _README.replace("pestpp-glm", "pestpp-ies"),
        }
        starts = zip(self.parameter_names, self.forward.space.values(start), strict=True)
        texts[pest_run.INPUT] = "".join(f"{name} {value:.14e}\n" for name, value in starts)
        for name, text in texts.items():
            (folder / name).write_text(text, encoding="utf-8")
        pest_run.save_problem(folder, self.forward, self.objective)

    def _in_pest_terms(self, jacobian: np.ndarray, control: Any) -> Any:
        """PEST++ wants a row for each observation and prior equation. Its columns are in logarithms where ours are."""
        import pyemu

        objective = self.objective
        prior_rows, _ = objective.space.prior
        weights = np.abs(prior_rows).max(axis=1)  # each equation is divided by its own
        rows = np.vstack([jacobian, objective.weighted(jacobian)[objective.related], prior_rows / weights[:, None]])
        whole = pyemu.Jco(rows, [*control.obs_names, *control.prior_information.index], self.parameter_names)
        return whole.get(whole.row_names, control.adj_par_names)

    def _set_parameters(self, control: Any, start: np.ndarray) -> None:
        space, names = self.forward.space, self.parameter_names
        low, high = self.to_pest(np.array(space.bounds))
        still = [each.idle and not each.prior for each in space.entries]
        groups = [name if not each.log else "log" for name, each in zip(names, space.entries, strict=True)]
        columns = {
            "partrans": np.where(still, "fixed", np.where(space.logs, "log", "none")),
            "parchglim": np.where(space.logs, "factor", "relative"),
            "parval1": np.clip(self.to_pest(start), low, high),
            "parlbnd": low,
            "parubnd": high,
            "pargp": groups,
            "offset": self.offsets,
        }
        for column, values in columns.items():
            control.parameter_data[column] = pd.Series(values, names)
        control.rectify_pgroups()
        steps = dict(zip(groups, np.where(space.logs, INCREMENT, RANGE_INCREMENT * (high - low)), strict=True))
        table = control.parameter_groups
        table["derinc"], table["forcen"] = table.pargpnme.map(steps), "always_2"
        table["inctyp"] = np.where(table.pargpnme == "log", "relative", "absolute")

    def _observations(self, with_prior: bool) -> pd.DataFrame:
        """In the order of `pest_run.outputs`. pestpp-ies reads no prior equations, so it gets them as observations."""
        objective, table = self.objective, self.measurements
        weights = 1 / objective.sd
        weights[objective.related] = 0
        groups = dict(zip(table.group.unique(), plain_names("g", table.group.unique()), strict=True))
        meanings = table.kind + " " + table.label
        rows = list(zip(table.label, objective.observed, weights, table.group.map(groups), meanings, strict=True))
        for row, value in zip(
            objective.related, objective.weighted(objective.observed)[objective.related], strict=True
        ):
            rows.append((f"{table.label[row]} mix", value, 1.0, "decorrelated", f"{meanings[row]}, decorrelated"))
        if with_prior:
            rows += [("prior", value, 1.0, "prior", "a prior equation") for value in objective.space.prior[1]]
        found = pd.DataFrame(rows, columns=["label", "obsval", "weight", "obgnme", "meaning"])
        return found.set_axis(plain_names("o", found.label))

    def _prior_information(self, empty: pd.DataFrame) -> pd.DataFrame:
        space, equations = self.forward.space, []
        terms = [f"log({name})" if log else name for name, log in zip(self.parameter_names, space.logs, strict=True)]
        for number, (row, target) in enumerate(zip(*space.prior, strict=True), start=1):
            weight = np.abs(row).max()
            used = np.flatnonzero(np.abs(row) > 1e-6 * weight)
            left = " ".join(f"{'-+'[int(row[at] > 0)]} {abs(row[at]) / weight:.8g} * {terms[at]}" for at in used)
            left = re.sub("^([+-]) ", r"\1", left).removeprefix("+")  # PEST++ refuses a first sign that stands alone
            right = (target - row @ self.offsets) / weight
            group = "prior" if used[0] < len(space.parameters) else "pilot_points"
            equations.append((f"prior{number}", f"{left} = {right:.10g}", weight, group))
        table = pd.DataFrame(equations, columns=["pilbl", "equation", "weight", "obgnme"])
        return table.set_index("pilbl", drop=False) if equations else empty

    def _ensemble_options(self, folder: Path, members: np.ndarray) -> dict[str, object]:
        names = ["base", *map(str, range(1, len(members)))]
        pd.DataFrame(self.to_pest(members), names, self.parameter_names).to_csv(folder / "members.csv")
        return {"ies_parameter_ensemble": "members.csv", "ies_no_noise": "false", "ies_initial_lambda": 10}
