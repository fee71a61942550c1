"""Library code tells what it is doing through the `esker` logger; the command line shows it."""

import logging
import time
from collections.abc import Mapping

from orchestrator.wording import waiting_time

log = logging.getLogger("esker")
log.addHandler(logging.NullHandler())

_WEIGHT_OF_THE_GUESS = 5.0  # s of steps that are taken to have gone as was guessed


def tell_time_left(seconds: float, message: str, *arguments: object) -> None:
    """The record carries the time as a number too, so that a terminal can count it down."""
    log.info(f"{message}; about %s left", *arguments, waiting_time(seconds), extra={"seconds_left": seconds})


class Schedule:
    """The steps of a run in their order, each with the seconds that it is guessed to take."""

    def __init__(self, seconds: Mapping[str, float] | None = None) -> None:
        self._seconds = dict(seconds or {})
        self._began = time.perf_counter()

    def begin(self, step: str) -> None:
        """One that is not in the schedule passes in silence. Those to come are taken to keep the pace so far."""
        if step not in self._seconds:
            return
        done = list(self._seconds).index(step)
        guesses = list(self._seconds.values())
        elapsed = time.perf_counter() - self._began
        pace = (elapsed + _WEIGHT_OF_THE_GUESS) / (sum(guesses[:done]) + _WEIGHT_OF_THE_GUESS)
        tell_time_left(pace * sum(guesses[done:]), "[%d/%d] %s", done + 1, len(guesses), step)
