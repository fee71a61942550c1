"""Workers on a dask.distributed cluster. Esker only connects to one: it starts none, and listens on no port."""

import logging
import pickle
import threading
import time
import warnings
import zlib
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any, NamedTuple

from orchestrator.errors import EngineError, refuse
from orchestrator.progress import log
from orchestrator.runtime.workers import Item, Result, Workers, as_workers

CONNECT_SECONDS = 10.0
ALONE_SECONDS = 120.0  # with no worker left, before the job is given up
_POLL_SECONDS = 1  # between looks at the workers, while no item finishes
_FASTEST_COMPRESSION = 1


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """A client of a scheduler that has workers, all with this version of Esker."""
    try:
        import distributed
    except ImportError:
        raise refuse("--scheduler", "needs dask, which is not installed", 'Run pip install "esker[cluster]".') from None
    remedy = "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."
    if not address.strip():  # dask would start a cluster of its own
        raise refuse("--scheduler", "is empty", remedy)
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # it prints tracebacks for what is told below
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, TimeoutError):
        raise refuse("--scheduler", f"no dask scheduler answers at {address}", remedy) from None
    except (ValueError, TypeError, RuntimeError, OverflowError) as error:
        raise refuse("--scheduler", f'"{address}" cannot be used: {error}', remedy) from None
    try:
        _check_workers(client, address)
        yield client
    finally:
        with suppress(OSError, TimeoutError):
            client.close()


def _check_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=CONNECT_SECONDS)
    except TimeoutError:
        raise refuse("--scheduler", f"{address} has no workers", f"Start some with `dask worker {address}`.") from None
    ours = version("esker")
    versions = client.run(version, "esker", on_error="return")
    for worker, found in versions.items():
        if found != ours and not isinstance(found, OSError):  # one that has just died is no fault
            has = f"Esker {found}" if isinstance(found, str) else "no Esker"
            raise refuse("--scheduler", f"the worker {worker} has {has}", f"Install Esker {ours} there.")
    plural = "s" if len(versions) > 1 else ""
    log.info("Using %d worker%s at %s", len(versions), plural, address)


@dataclass(frozen=True)
class Cluster:
    """`Workers` behind a dask client."""

    client: Any
    most: int | None  # items at a time; all that fit if None
    agents: int

    @property
    def count(self) -> int:
        threads = max(sum(self.client.nthreads().values()), 1)
        return min(threads, self.most or threads)

    def map(self, task: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        from distributed import KilledWorker

        batch = _Batch(self.client, task, items, self.most or len(items))
        try:
            for index in range(len(items)):
                while index not in batch.finished:
                    batch.advance()
                yield batch.finished.pop(index).result()
        except KilledWorker:
            raise EngineError("One run has ended several of the cluster's workers. Give them more memory.") from None
        except (OSError, CancelledError) as error:
            if self.client.status == "running" and not isinstance(error, CancelledError) and batch.connected():
                raise EngineError(f"A worker of the cluster failed: {error}.") from None
            raise EngineError("The dask scheduler was lost. Start it again, and repeat the command.") from None
        finally:
            batch.release()


class _Assignment(NamedTuple):
    item_index: int
    worker: str


class _Batch:
    """Hands each free thread one item. Left alone, dask would queue them all on the worker that holds the task.

    The task is submitted, not scattered, so that the scheduler can give it to another worker when one dies.
    """

    def __init__(self, client: Any, task: Callable, items: Sequence, most: int) -> None:
        import cloudpickle  # dask's own, which can also send a user's `edit` function

        self.client = client
        self.most = most
        self.waiting = list(enumerate(items))[::-1]  # the next one is last
        self.running: dict[Any, _Assignment] = {}  # by future
        self.finished: dict[int, Any] = {}  # the future of each item, by its index
        self.tasks: dict[str, Any] = {}  # the future of the unpacked task, for each worker
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            packed = zlib.compress(cloudpickle.dumps(task), _FASTEST_COMPRESSION)
            self.packed = client.submit(bytes, packed, pure=False)
        self.workers_last_seen = time.monotonic()
        self.item_finished = threading.Event()

    def advance(self) -> None:
        self._hand_out()
        self.item_finished.wait(_POLL_SECONDS)
        self.item_finished.clear()
        done = [future for future in self.running if future.done()]
        for future in done:
            assignment = self.running.pop(future)
            self.finished[assignment.item_index] = future
        self._hand_out()

    def connected(self) -> bool:
        with suppress(OSError):
            return self.client.nthreads() is not None
        return False

    def release(self) -> None:
        for future in (*self.running, *self.finished.values(), *self.tasks.values(), self.packed):
            future.release()

    def _hand_out(self) -> None:
        threads = self._threads_by_worker()
        busy = Counter(assignment.worker for assignment in self.running.values())
        free = threads - busy
        while free.total() and self.waiting and len(self.running) < self.most:
            worker, _ = free.most_common(1)[0]
            free[worker] -= 1
            self._submit_next(worker)

    def _threads_by_worker(self) -> Counter[str]:
        """Raises if the scheduler is gone, or the workers have been for too long."""
        if self.client.status != "running":
            raise CancelledError
        threads = self.client.nthreads()
        if threads:
            self.workers_last_seen = time.monotonic()
        elif time.monotonic() - self.workers_last_seen > ALONE_SECONDS:
            raise EngineError(f"The cluster has had no workers for {ALONE_SECONDS:g} s. Start some, and try again.")
        return Counter(threads)

    def _submit_next(self, worker: str) -> None:
        placement = {"workers": [worker], "allow_other_workers": True, "pure": False}
        if worker not in self.tasks:
            self.tasks[worker] = self.client.submit(_unpacked, self.packed, **placement)
        index, item = self.waiting.pop()
        future = self.client.submit(_work, self.tasks[worker], pickle.dumps(item), **placement)
        self.running[future] = _Assignment(index, worker)
        future.add_done_callback(lambda _: self.item_finished.set())


def _unpacked(packed: bytes) -> Callable:
    return pickle.loads(zlib.decompress(packed))


def _work(task: Callable, item: bytes) -> object:
    """The item comes pickled, because dask would take a tuple or a list in it apart."""
    return task(pickle.loads(item))


@contextmanager
def workers_at(scheduler: str | None, workers: int | None) -> Iterator[Workers]:
    """Threads, or the dask cluster at this address. `workers` is the most items at a time; all that fit if None."""
    local = as_workers(workers)
    if scheduler is None:
        yield local
        return
    with connect(scheduler) as client:
        yield Cluster(client, workers, local.agents)
