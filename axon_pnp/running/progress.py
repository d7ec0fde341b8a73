"""Telling the user how far a run has come."""

import sys
from time import monotonic

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

_LINE_FRACTION = 0.1
_LINE_SECONDS = 30


class ProgressReport:
    """A bar on a terminal, and otherwise a plain line now and then. Writes to standard error."""

    def __init__(self, name: str, start: float, end: float) -> None:
        self._name, self._start, self._end = name, start, end
        self._began = self._last_line = monotonic()
        self._last_fraction = 0.0
        self._bar: Progress | None = None
        console = Console(stderr=True)
        if console.is_terminal:
            texts = [TextColumn(text, markup=False) for text in (name, "{task.description}")]
            self._bar = Progress(
                texts[0],
                BarColumn(),
                texts[1],
                console=console,
                transient=True,
                refresh_per_second=4,
            )
            self._task = self._bar.add_task("starting", total=end)
            self._bar.start()

    def update(self, time: float) -> None:
        """Report the simulated time in ms."""
        now, fraction = monotonic(), (time - self._start) / (self._end - self._start)
        minutes, seconds = divmod(round((now - self._began) * (1 - fraction) / fraction), 60)
        left = (
            f"about {minutes}:{seconds:02d} left" if fraction > 0.02 else "estimating the time left"
        )
        text = f"{time:.2f} of {self._end:g} ms, {left}"
        if self._bar is not None:
            self._bar.update(self._task, completed=time, description=text)
        elif (
            fraction >= self._last_fraction + _LINE_FRACTION
            or now > self._last_line + _LINE_SECONDS
        ):
            print(f"{self._name}: {text}", file=sys.stderr, flush=True)
            self._last_fraction, self._last_line = fraction, now

    def close(self) -> None:
        """Take the bar away."""
        if self._bar is not None:
            self._bar.stop()
