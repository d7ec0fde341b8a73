"""What a suite yields, and where it runs its cases."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, SupportsFloat

import numpy as np

from axon_pnp.case.loading import load_case, to_toml
from axon_pnp.parallel import Comm, on_root
from axon_pnp.results.result import Result
from axon_pnp.running.runs import run
from axon_pnp.studies.workers import finished_summary

THEORY = "theory"
THESIS = "Pods (2014)"
DUNE = "dune-ax1"
SEPARATE = "separate solver"  # a small DOLFINx program, written from the same equations
_ORDER_TOLERANCE = 0.2


@dataclass(frozen=True)
class Check:
    """A measured number that must lie within a tolerance of the expected one."""

    name: str
    measured: float
    expected: float
    tolerance: float
    source: str

    @property
    def passed(self) -> bool:
        """False for NaN too."""
        return bool(abs(self.measured - self.expected) <= self.tolerance)


def relative(
    name: str, measured: SupportsFloat, expected: float, fraction: float, source: str
) -> Check:
    """Return a check whose tolerance is a fraction of the expected value."""
    return Check(name, float(measured), expected, fraction * abs(expected), source)


def holds(name: str, condition: bool | np.bool_, source: str) -> Check:
    """Return a check of something that is true or false."""
    return Check(f"{name} (1 = yes)", float(condition), 1, 0, source)


@dataclass(frozen=True)
class Convergence:
    """Errors at ever smaller cells or steps."""

    plot: str
    name: str
    sizes: Sequence[float]
    errors: Sequence[float]
    order: int

    @property
    def check(self) -> Check:
        """The order between the two finest sizes."""
        observed = np.log(self.errors[-2] / self.errors[-1]) / np.log(
            self.sizes[-2] / self.sizes[-1]
        )
        return Check(
            f"order: {self.plot}, {self.name}", observed, self.order, _ORDER_TOLERANCE, THEORY
        )


type Findings = Iterator[Check | Convergence]


@dataclass(frozen=True)
class Bench:
    """Runs each distinct case once, into a folder of its own."""

    folder: Path
    comm: Comm

    def run(self, name: str, overrides: Mapping[str, Any] | None = None) -> Result:
        """Return the result of a built-in case with some changes."""
        case = load_case(name, overrides)
        folder = self.folder / f"{name}-{hashlib.sha256(to_toml(case).encode()).hexdigest()[:8]}"
        if on_root(self.comm, lambda: finished_summary(folder)):
            return Result(folder)
        return run(case, folder, comm=self.comm)
