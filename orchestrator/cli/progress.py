"""Progress on standard error: a line for each step, and in a terminal a clock under them that counts down."""

import logging
import sys
import time
from typing import TYPE_CHECKING

import typer

from orchestrator.wording import waiting_time

if TYPE_CHECKING:
    from rich.console import RenderableType
    from rich.live import Live

_BAR_WIDTH = 30  # characters


class ProgressHandler(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._began = time.monotonic()
        self._due = self._began
        self._clock: Live | None = None

    def emit(self, record: logging.LogRecord) -> None:
        if seconds_left := getattr(record, "seconds_left", None):
            self._due = time.monotonic() + seconds_left
            if self._clock is None and sys.stderr.isatty():
                self._start_clock()
        is_note = record.levelno >= logging.WARNING
        text = f"Note: {record.getMessage()}" if is_note else record.getMessage()
        if self._clock:
            self._clock.console.print(text, style="yellow" if is_note else "dim", markup=False, highlight=False)
        else:
            typer.secho(text, err=True, fg="yellow" if is_note else None, dim=not is_note)

    def close(self) -> None:
        if self._clock:
            self._clock.stop()
        super().close()

    def _start_clock(self) -> None:
        from rich.console import Console
        from rich.live import Live

        console = Console(stderr=True, emoji=False)
        self._clock = Live(console=console, get_renderable=self._bar, refresh_per_second=2, transient=True)
        self._clock.start()

    def _bar(self) -> "RenderableType":
        from rich.columns import Columns
        from rich.progress_bar import ProgressBar

        elapsed = time.monotonic() - self._began
        left = self._due - time.monotonic()
        outlook = f"about {waiting_time(left)} left" if left > 0 else "taking longer than foreseen"
        bar = ProgressBar(elapsed + max(left, 0), elapsed, width=_BAR_WIDTH, pulse=left <= 0)
        return Columns([bar, f"{waiting_time(elapsed)} so far, {outlook}"])
