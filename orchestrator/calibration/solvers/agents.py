"""Running PEST++ with local agents, and watching them: a master that has lost its agents would wait for ever."""

import os
import shutil
import socket
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import dataclass
from pathlib import Path

from orchestrator.calibration.solvers.pest_folder import CASE
from orchestrator.errors import EngineError, refuse
from orchestrator.progress import log
from orchestrator.runtime.process import last_lines, run_program
from orchestrator.runtime.supervisor import current_supervisor, job_threads

LOOPBACK, GUEST = "127.0.0.1", "for_other_machines"
_RESTARTS = 3  # for each agent
_GRACE = 2.0  # seconds: agents that are sent home leave just before the master does
_FOREVER = 4e6  # seconds


@dataclass(frozen=True)
class Agents:
    """How many run on this machine, and the port on which others may join. With one and no port, none is opened."""

    count: int = 1
    port: int | None = None


def run_pestpp(program: Path, master: Path, agents: Agents, patience: float, watch: Callable[[], object]) -> None:
    """Agents get folders beside `master`.

    `watch` is called now and then. If what it returns stays the same for `patience` seconds, the run is given up.
    """
    port = _free_port(agents.port) if agents.count > 1 or agents.port else None
    places = [master.with_name(f"agent_{number + 1}") for number in range(agents.count if port else 0)]
    for place in places:
        shutil.copytree(master, place, dirs_exist_ok=True)
        with (place / f"{CASE}.pst").open("a", encoding="ascii") as control:
            control.write("++panther_poll_interval(0)\n")  # or it sleeps for a second after each run
    if port:
        log.warning("PEST++ listens on port %d of every network interface, with no password, until it ends.", port)
    if agents.port:
        guest = shutil.copytree(master, master.with_name(GUEST), dirs_exist_ok=True)
        command = f"{program.stem} {CASE}.pst /h {socket.gethostname()}:{port}"
        log.info("To join from another machine, copy %s there and run in it: %s", guest, command)
    supervisor = current_supervisor()
    with job_threads(1 + len(places), supervisor) as pool:

        def start(folder: Path, *arguments: str) -> Future:
            return pool.submit(run_program, program, [f"{CASE}.pst", *arguments], folder, _FOREVER)

        try:
            main = start(master, *(["/h", f":{port}"] if port else []))
            while places and not (master / f"{CASE}.rns").exists() and not wait([main], 0.05).done:
                pass  # an agent that comes before the master has set up would spin
            team = _Team(places, lambda place: start(place, "/h", f"{LOOPBACK}:{port}"))
            news, since = None, time.monotonic()
            while not wait([main], 0.25).done:
                team.replace_lost(main)
                if (latest := watch()) != news:
                    news, since = latest, time.monotonic()
                elif time.monotonic() - since > patience:
                    raise EngineError(f"PEST++ finished no run in {patience:.0f} s.", folder=master)
        finally:
            with supervisor.stopped():
                pool.shutdown()
            watch()
    if "analysis complete" not in (printed := main.result()).lower():
        raise EngineError(f"PEST++ stopped: {last_lines(printed, 4)}", folder=master)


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


def _free_port(wanted: int | None) -> int:
    with socket.socket() as probe:
        if os.name != "nt":  # as PEST++ does, so that a port it has just left counts as free
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((LOOPBACK, wanted or 0))
        except OSError as error:
            raise refuse("calibration.port", f"{wanted} cannot be used: {error.strerror}", "Choose another.") from None
        return probe.getsockname()[1]
