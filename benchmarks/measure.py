"""Time and peak memory, for the benchmarks."""

import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import psutil

ESKER = (sys.executable, "-m", "orchestrator")


@dataclass
class Usage:
    seconds: float = 0.0
    gigabytes: float = 0.0  # the process and all that it started, at their common peak
    own_gigabytes: float = 0.0  # the process alone
    printed: str = ""

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.gigabytes:.2f} GB"


@contextmanager
def watched(process_id: int | None = None) -> Iterator[Usage]:
    """What a process, by default this one, uses during the block."""
    usage, done, process = Usage(), threading.Event(), psutil.Process(process_id)

    def watch() -> None:
        while not done.wait(0.1):
            with suppress(psutil.Error):
                own = process.memory_info().rss / 1e9
                # A child that has not yet become its own program shares the parent's memory.
                children = [child for child in process.children(True) if child.cmdline() != child.parent().cmdline()]
                usage.own_gigabytes = max(usage.own_gigabytes, own)
                usage.gigabytes = max(usage.gigabytes, own + sum(child.memory_info().rss for child in children) / 1e9)

    threading.Thread(target=watch, daemon=True).start()
    start = time.perf_counter()
    try:
        yield usage
    finally:
        usage.seconds = time.perf_counter() - start
        done.set()


def measured(*command: object, limit: float | None = None) -> Usage:
    """Run a command to its end. It must succeed, and within `limit` seconds if that is given."""
    process = subprocess.Popen(
        list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8"
    )
    with watched(process.pid) as usage:
        try:
            usage.printed, complaints = process.communicate(timeout=limit)
        except BaseException:
            for each in [*psutil.Process(process.pid).children(True), process]:
                with suppress(psutil.Error):
                    each.kill()
            raise
    if process.returncode:
        sys.exit(f"{command} ended with status {process.returncode}:\n{complaints[-2000:]}{usage.printed[-2000:]}")
    return usage


def verdict(what: str, reached: float, target: float, unit: str = "times", at_most: bool = False) -> None:
    met = reached <= target if at_most else reached >= target
    bound = "at most" if at_most else "at least"
    print(f"{'met   ' if met else 'MISSED'} {what}: {reached:.3g} {unit} (target: {bound} {target:g})", flush=True)
