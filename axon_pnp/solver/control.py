"""Choosing the size of time steps."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

from axon_pnp.arrays import Floats
from axon_pnp.solver.stencil import Stencil, bdf2, implicit_euler

SMALLEST_STEP = 1e-7  # ms


@dataclass(frozen=True)
class Outcome:
    """How a step went."""

    size: float
    iterations: int
    error: float
    """Relative to the tolerance; zero if unknown."""
    excited: bool
    """Whether a stimulus is on or a membrane is depolarised."""


@dataclass
class StepControl(ABC):
    """A time scheme with its rule for the step size."""

    longest: float
    size: float = 0.0
    patience: int = 0
    """The steps to wait before growing by a little."""

    @abstractmethod
    def stencil(self, times: Floats, size: float) -> Stencil:
        """Return the formula for a step."""

    @abstractmethod
    def restart(self) -> None:
        """Prepare for the start of the run, or for a jump in a stimulus."""

    @abstractmethod
    def accepts(self, outcome: Outcome) -> bool:
        """Judge a step, and choose the size of the next try."""

    def fail(self, size: float) -> None:
        """Choose the size of the next try after one that gave no solution."""
        self.size = size / 2

    def shortens(self, remaining: float) -> bool:
        """Whether a time that must be hit is near enough to change the next step."""
        return remaining < 1.5 * self.size

    def fitted(self, remaining: float) -> float:
        """Return the size to try when a time that must be hit is `remaining` away."""
        if remaining <= self.size * (1 + 1e-6):
            return remaining
        return remaining / 2 if self.shortens(remaining) else self.size


class ErrorControl(StepControl):
    """BDF2 with steps from a fixed ladder of sizes.

    Each change of size costs a Jacobian, and on a ladder the round-off that differs between
    rank counts does not lead to different steps.
    """

    _FIRST = 2.0**-11  # ms
    _RUNGS = 4  # in each doubling
    _REJECTED = 2.0
    _SAFETY = 0.95
    _PATIENCE = 15
    _WORTH_A_JACOBIAN = 1.7  # growth that is taken without waiting

    def stencil(self, times: Floats, size: float) -> Stencil:
        return bdf2(times, size)

    def restart(self) -> None:
        self.size, self.patience = min(self._FIRST, self.longest), 0

    def accepts(self, outcome: Outcome) -> bool:
        self.patience = max(0, self.patience - 1)
        if outcome.error == 0:
            self.size = min(self.size, outcome.size)
            return True
        factor = min(max(self._SAFETY * outcome.error ** (-1 / 3), 0.2), 2)
        if outcome.error <= 1 and factor < (self._WORTH_A_JACOBIAN if self.patience else 1):
            factor = 1
        rung = math.floor(self._RUNGS * math.log2(outcome.size * factor) + 1e-6)
        size = min(2 ** (rung / self._RUNGS), self.longest)
        if size != self.size:
            self.size, self.patience = size, self._PATIENCE
        return outcome.error <= self._REJECTED


class PublishedControl(StepControl):
    """Implicit Euler with the rule of Pods (2014), which counts Newton iterations."""

    _FIRST = 0.001  # ms
    _LONGEST_WHEN_EXCITED = 0.01

    def stencil(self, times: Floats, size: float) -> Stencil:
        return implicit_euler(times, size)

    def restart(self) -> None:
        self.size = min(self.size or self._FIRST, self._LONGEST_WHEN_EXCITED, self.longest)

    def accepts(self, outcome: Outcome) -> bool:
        if outcome.iterations < 10:
            self.size *= 1.1
        elif outcome.iterations >= 30:
            self.size /= 1.2
        limit = self._LONGEST_WHEN_EXCITED if outcome.excited else math.inf
        self.size = min(self.size, self.longest, limit)
        return True


def step_control(scheme: str, longest: float | None) -> StepControl:
    """Return the control that a case asks for."""
    if scheme == "published":
        return PublishedControl(longest or 0.05)
    return ErrorControl(longest or math.inf)
