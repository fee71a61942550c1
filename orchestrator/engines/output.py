"""The saved heads and flows of any MODFLOW, as a `Flow`."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Protocol

import numpy as np

from orchestrator.engines.constant_heads import with_gross_flows
from orchestrator.engines.flow_input import FlowInput, StressList, step_lengths, time_steps
from orchestrator.errors import EngineError
from orchestrator.model.packages import package_labelled
from orchestrator.model.packages.recharge import RECHARGE
from orchestrator.model.packages.storage import STORAGE
from orchestrator.model.solution import Flow, Step, Term

HEADS, BUDGET = "flow.hds", "flow.cbc"
NO_HEAD = -1e30
_ABSURD_HEAD = 1e20  # the engines mark inactive and dry cells with more than this
# Saved in the budget file, but no exchange with the aquifer.
_NOT_TERMS = ("DATA-", "UZF INFILTR.", "SFR-DIV. INFLTR.", "UZF ET", "HORT+DUNN", "STORAGE CHANGE")


class Output(Protocol):
    """The saved steps of a run. No file is held open, so that the folder can be moved afterwards."""

    keys: list[tuple[int, int]]  # the step within its period, and the period, from zero
    times: np.ndarray

    def heads(self, index: int) -> np.ndarray: ...

    def step(self, index: int) -> Step:
        """Each term bears the name of its package."""
        ...


def unreadable(folder: Path, why: object) -> EngineError:
    return EngineError(f"The results in {folder} cannot be read; the disk may be full ({why}).")


def real_heads(saved: np.ndarray) -> np.ndarray:
    return np.where(np.abs(saved) < _ABSURD_HEAD, saved, np.nan)


def is_term(label: str) -> bool:
    return not label.startswith(_NOT_TERMS)


def term_of(label: str, package_name: str, nodes: np.ndarray, rates: np.ndarray) -> Term:
    kind = package_labelled(label).kind
    name = kind if kind in (RECHARGE, STORAGE) else package_name or kind
    return Term(kind, name, nodes, rates.astype(float))


def flow_of(asked: FlowInput, output: Output, folder: Path) -> Flow:
    """The flow of a model that Esker wrote, with the site's names."""
    transient_steps = [step_lengths(*period) for period in time_steps(asked.model)[1:]]
    ends = np.cumsum(np.concatenate([[0.0], *transient_steps]))
    if len(output.keys) != len(ends):
        raise EngineError(f"{folder} holds {len(output.keys)} of {len(ends)} time steps; the disk may be full.")
    lists = {stresses.package.kind: stresses for stresses in asked.lists}

    def step(index: int) -> Step:
        saved = output.step(index)
        terms = []
        for term in _with_moved_water(saved.terms, lists):
            if term.name in lists:
                terms += _by_member(term, lists[term.name], saved.heads.size)
            elif len(term.nodes):  # recharge, storage, or a package that an expert added
                terms.append(term)
        return with_gross_flows(replace(saved, terms=terms), asked.model.mesh, by_face=False)

    return Flow(asked.engine, folder, ends, step, output.heads, convergence=asked.convergence)


def _with_moved_water(terms: list[Term], listed: Collection[str]) -> list[Term]:
    """What a mover takes from a list is saved as a second term of the same name and cells."""
    joined: dict[object, Term] = {}
    for number, term in enumerate(terms):
        key = term.name if term.name in listed else number
        joined[key] = replace(term, rates=term.rates + joined[key].rates) if key in joined else term
    return list(joined.values())


def _by_member(term: Term, stresses: StressList, node_count: int) -> list[Term]:
    rates = term.rates
    if not np.array_equal(term.nodes, stresses.nodes):  # the older engines list constant heads in cell order
        rates = np.bincount(term.nodes, term.rates, node_count)[stresses.nodes]
    terms = []
    first = 0
    for member in stresses.members:
        last = first + len(member.nodes)
        terms.append(Term(member.kind, member.name, member.nodes, rates[first:last]))
        first = last
    return terms
