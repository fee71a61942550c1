"""A real dask scheduler and worker processes, on loopback."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

_ROOT = Path(__file__).resolve().parents[2]
_START_SECONDS = 60
_POLL_SECONDS = 0.1


class LoopbackCluster:
    """Each worker has one thread, and a scratch folder of its own."""

    def __init__(self, folder):
        self.folder = folder
        self.workers = []
        card = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", str(card))
        for _ in range(round(_START_SECONDS / _POLL_SECONDS)):
            if card.exists() and card.read_text(encoding="utf-8").strip().endswith("}"):
                self.address = json.loads(card.read_text(encoding="utf-8"))["address"]
                return
            time.sleep(_POLL_SECONDS)
        self.close()
        raise TimeoutError("the scheduler did not start")

    def _start(self, role, *arguments):
        scratch = self.folder / f"{role}_{len(self.workers)}"
        scratch.mkdir(exist_ok=True)
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        with (scratch / "log.txt").open("wb") as log:
            return subprocess.Popen(
                [sys.executable, "-m", f"distributed.cli.dask_{role}", *arguments, *local],
                cwd=scratch,
                env=os.environ | {"TMPDIR": str(scratch), "PYTHONPATH": str(_ROOT)},
                stdout=log,
                stderr=log,
            )

    def grow_to(self, count):
        from distributed import Client

        while len(self.living) < count:
            self.workers.append(self._start("worker", self.address, "--nthreads", "1", "--no-nanny"))
        with Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(count, timeout=_START_SECONDS)

    @property
    def living(self):
        return [worker for worker in self.workers if worker.poll() is None]

    def close(self):
        for process in (*self.workers, self.scheduler):
            process.kill()
            process.wait()
