"""Running one task on many items. This is the only place that knows where the work is done."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Protocol, TypeVar

from orchestrator.engines.process import engines_stopped

Item = TypeVar("Item")
Result = TypeVar("Result")


class Workers(Protocol):
    """Tasks, items and results can be pickled, and a task makes its own scratch folder: no disk need be shared."""

    @property
    def count(self) -> int: ...

    def map(self, task: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        """The results in the order of the items. The task is large and the items are small, so send it once."""
        ...


@dataclass(frozen=True)
class Threads:
    """On this machine. The work is in the engines' own processes, so threads are enough."""

    count: int

    def map(self, task: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        pool = ThreadPoolExecutor(self.count)
        try:
            yield from pool.map(task, items)
        except BaseException:
            with engines_stopped():
                pool.shutdown(cancel_futures=True)
            raise
        pool.shutdown()


def as_workers(workers: "Workers | int | None") -> Workers:
    """A number means that many threads, and None one for each core."""
    if workers is None:
        workers = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return Threads(workers) if isinstance(workers, int) else workers
