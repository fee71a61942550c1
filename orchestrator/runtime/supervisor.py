"""The engines that one job has under way: for how long they ran, and ending them when the job fails."""

import subprocess
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar


class Supervisor:
    def __init__(self) -> None:
        self.stopping = False
        self._lock = threading.Lock()
        self._processes: set[subprocess.Popen] = set()
        self._started = time.perf_counter()
        self._busy_since = 0.0
        self._busy_seconds = 0.0
        self._chores: list[Callable[[], object]] = []

    @contextmanager
    def meanwhile(self, chore: Callable[[], object]) -> Iterator[None]:
        """Do this while the block waits for its first engine, if it starts one. It goes on when both are done."""
        self._chores = [chore]
        try:
            yield
        finally:
            self._chores = []

    @contextmanager
    def watch(self, process: subprocess.Popen) -> Iterator[None]:
        """The process does not outlive the block."""
        with self._lock:
            if not self._processes:
                self._busy_since = time.perf_counter()
            self._processes.add(process)
            if self.stopping:
                process.kill()
            chore = threading.Thread(target=self._chores.pop()) if self._chores else None
        try:
            if chore:
                chore.start()
            yield
        finally:
            process.kill()
            process.wait()
            with self._lock:
                self._processes.remove(process)
                if not self._processes:
                    self._busy_seconds += time.perf_counter() - self._busy_since
            if chore and chore.is_alive():
                chore.join()

    @contextmanager
    def stopped(self) -> Iterator[None]:
        """End the engines that other threads are waiting for, and any that they start during the block."""
        with self._lock:
            self.stopping = True
            for process in self._processes:
                process.kill()
        try:
            yield
        finally:
            self.stopping = False

    def timing(self) -> dict[str, float]:
        """The time since the job began, and the part of it during which an engine was running."""
        return {"total_s": round(time.perf_counter() - self._started, 3), "engine_s": round(self._busy_seconds, 3)}


# Set only while a job lasts, and only in its threads, so that jobs side by side do not end each other's engines.
_of_this_job: ContextVar[Supervisor | None] = ContextVar("supervisor", default=None)


def current_supervisor() -> Supervisor:
    return _of_this_job.get() or Supervisor()


@contextmanager
def supervised() -> Iterator[Supervisor]:
    """The block is one job."""
    supervisor = Supervisor()
    token = _of_this_job.set(supervisor)
    try:
        yield supervisor
    finally:
        _of_this_job.reset(token)


@contextmanager
def job_threads(
    count: int, supervisor: Supervisor | None = None, wait_on_failure: bool = True
) -> Iterator[ThreadPoolExecutor]:
    """Threads of this supervisor's job, or else of the current one. If the block fails, their engines are ended."""
    supervisor = supervisor or current_supervisor()
    pool = ThreadPoolExecutor(count, initializer=_of_this_job.set, initargs=(supervisor,))
    try:
        yield pool
    except BaseException:
        with supervisor.stopped():
            pool.shutdown(cancel_futures=True, wait=wait_on_failure)
        raise
    pool.shutdown()
