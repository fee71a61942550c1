"""Running one task on many items. This is the only place that knows where the work is done."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeVar

from orchestrator.errors import refuse
from orchestrator.runtime.supervisor import job_threads

Item = TypeVar("Item")
Result = TypeVar("Result")


class Workers(Protocol):
    """Tasks, items and results can be pickled, and a task makes its own scratch folder: no disk need be shared."""

    @property
    def count(self) -> int:
        """How many items are worked on at a time."""
        ...

    @property
    def agents(self) -> int:
        """How many runs PEST++ may make at a time on this machine. More than one opens a port, so the user must ask."""
        ...

    def map(self, task: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        """The results in the order of the items. The task is large and the items are small, so send it once."""
        ...


@dataclass(frozen=True)
class Threads:
    """On this machine. The work is in the engines' own processes, so threads are enough."""

    count: int
    agents: int = 1

    def map(self, task: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        with job_threads(self.count) as pool:
            yield from pool.map(task, items)


def as_workers(workers: Workers | int | None) -> Workers:
    """A number means that many threads, and None one for each core."""
    if workers is None:
        return Threads(_core_count())
    if not isinstance(workers, int):
        return workers
    if workers < 1:
        raise refuse("--workers", f"is {workers}", "Give 1 or more.")
    return Threads(workers, agents=workers)


def threads_here(workers: Workers) -> int:
    """For work that cannot leave this machine."""
    return min(workers.count, _core_count())


def _core_count() -> int:
    """Those that this process may use, where the system tells."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
