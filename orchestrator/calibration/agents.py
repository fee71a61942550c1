"""Running PEST++ with local agents, and watching them: a master that has lost its agents would wait for ever."""

import shutil
import socket
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from pathlib import Path

from orchestrator.calibration.pest_folder import CASE
from orchestrator.engines.process import engines_stopped, last_lines, run_program
from orchestrator.errors import EngineError
from orchestrator.progress import log

LOOPBACK = "127.0.0.1"
_RESTARTS = 3  # for each agent
_GRACE = 2.0  # seconds: agents that are sent home leave just before the master does
_FOREVER = 4e6  # seconds


def run_pestpp(program: Path, master: Path, agents: int, patience: float, watch: Callable[[], object]) -> None:
    """Agents get folders beside `master`. With one, PEST++ makes the runs itself and opens no port.

    `watch` is called now and then. If what it returns stays the same for `patience` seconds, the run is given up.
    """
    places = [master.with_name(f"agent_{number + 1}") for number in range(agents if agents > 1 else 0)]
    for place in places:
        shutil.copytree(master, place, dirs_exist_ok=True)
    port = _free_port() if places else None
    if port:
        log.info("PEST++ listens on port %d, on every network interface. With --workers 1 it opens none.", port)
    with ThreadPoolExecutor(1 + len(places)) as pool:

        def start(folder: Path, *arguments: str) -> Future:
            return pool.submit(run_program, program, [f"{CASE}.pst", *arguments], folder, _FOREVER)

        try:
            main = start(master, *(["/h", f":{port}"] if port else []))
            while places and not (master / f"{CASE}.rns").exists() and not wait([main], 0.05).done:
                pass  # an agent that comes before the master has set up must wait a second for its next try
            team = _Team(places, lambda place: start(place, "/h", f"{LOOPBACK}:{port}"))
            news, since = None, time.monotonic()
            while not wait([main], 0.25).done:
                team.replace_lost(main)
                if (latest := watch()) != news:
                    news, since = latest, time.monotonic()
                elif time.monotonic() - since > patience:
                    raise EngineError(f"PEST++ finished no run in {patience:.0f} s. Its files are in {master}.")
        finally:
            with engines_stopped():
                pool.shutdown()
            watch()
    if "analysis complete" not in (printed := main.result()).lower():
        raise EngineError(f"PEST++ stopped: {last_lines(printed, 4)} Its files are in {master}.")


class _Team:
    def __init__(self, places: list[Path], start: Callable[[Path], Future]) -> None:
        self.start, self.restarts = start, dict.fromkeys(places, 0)
        self.agents = {place: start(place) for place in places}

    def replace_lost(self, main: Future) -> None:
        lost = [place for place, agent in self.agents.items() if agent.done()]
        if not lost or wait([main], _GRACE).done:
            return
        for place in lost:
            del self.agents[place]
            if self.restarts[place] < _RESTARTS:
                log.warning("A PEST++ agent died, and another takes its place.")
                self.restarts[place] += 1
                self.agents[place] = self.start(place)
        if not self.agents:
            raise EngineError(f"PEST++'s agents keep dying. Try --workers 1, or see their files in {lost[0]}.")


def _free_port() -> int:
    with socket.socket() as probe:
        probe.bind((LOOPBACK, 0))
        return probe.getsockname()[1]
