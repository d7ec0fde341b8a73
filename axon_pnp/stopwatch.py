"""Where a run's wall time goes."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter


class Stopwatch:
    """Adds up seconds by activity. Time in a nested activity counts for that one alone."""

    def __init__(self) -> None:
        self.seconds: defaultdict[str, float] = defaultdict(float)
        self._running: list[str] = []

    @contextmanager
    def __call__(self, activity: str) -> Iterator[None]:
        started = perf_counter()
        self._running.append(activity)
        try:
            yield
        finally:
            elapsed = perf_counter() - started
            self.seconds[self._running.pop()] += elapsed
            if self._running:
                self.seconds[self._running[-1]] -= elapsed
