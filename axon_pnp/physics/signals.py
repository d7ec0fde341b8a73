"""Time courses of stimuli."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from axon_pnp.arrays import Floats

TIME_DECIMALS = 10  # times in ms that agree to this many decimals are the same time


@dataclass(frozen=True)
class Signal:
    """A piecewise-linear function of time, zero outside its knots. A repeated time is a jump."""

    times: Floats
    values: Floats

    @classmethod
    def pulses(cls, height: float, starts: Floats, duration: float) -> "Signal":
        """Return rectangular pulses."""
        times = np.column_stack([starts, starts, starts + duration, starts + duration])
        values = np.tile([0.0, height, height, 0.0], len(starts))
        return cls(times.ravel().round(TIME_DECIMALS), values)

    @classmethod
    def sampled(cls, times: Floats, values: Floats) -> "Signal":
        """Return straight lines through samples."""
        return cls(np.pad(times, 1, mode="edge").round(TIME_DECIMALS), np.pad(values, 1))

    @cached_property
    def jumps(self) -> Floats:
        """The times at which the value is discontinuous."""
        return self.times[1:][(np.diff(self.times) == 0) & (np.diff(self.values) != 0)]

    @cached_property
    def corners(self) -> Floats:
        """The times that a step must not pass over: jumps, and changes of slope."""
        slopes = np.diff(self.values) / np.maximum(np.diff(self.times), 10.0**-TIME_DECIMALS)
        return np.unique(self.times[1:-1][~np.isclose(slopes[:-1], slopes[1:], atol=0)])

    @cached_property
    def _integrals(self) -> Floats:
        pieces = np.diff(self.times) * (self.values[1:] + self.values[:-1]) / 2
        return np.concatenate([[0.0], np.cumsum(pieces)])

    def value(self, time: float) -> float:
        """Return the value just before a time."""
        after = int(np.searchsorted(self.times, time))
        if after in (0, len(self.times)):
            return 0.0
        piece = slice(after - 1, after + 1)
        return float(np.interp(time, self.times[piece], self.values[piece]))

    def integral(self, time: float) -> float:
        """Return the exact integral up to a time."""
        before = int(np.searchsorted(self.times, time)) - 1
        if before < 0:
            return 0.0
        mean = (self.values[before] + self.value(time)) / 2
        return float(self._integrals[before] + (time - self.times[before]) * mean)
