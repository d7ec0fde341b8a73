"""A nerve impulse from first principles: Poisson–Nernst–Planck in and around an axon.

The names in `__all__` are the whole public interface. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from axon_pnp.analysis.line_source import line_source
    from axon_pnp.case.loading import load_case
    from axon_pnp.case.schema import Case
    from axon_pnp.errors import InputError, RunError, RunInterrupted
    from axon_pnp.physics.channels import Channel
    from axon_pnp.plotting.figures import plot
    from axon_pnp.results.result import Result, load_result
    from axon_pnp.running.runs import resume, run
    from axon_pnp.studies.comparison import compare
    from axon_pnp.studies.sweeps import sweep
    from axon_pnp.studies.thresholds import Threshold, threshold

__all__ = [
    "Case",
    "Channel",
    "InputError",
    "Result",
    "RunError",
    "RunInterrupted",
    "Threshold",
    "compare",
    "line_source",
    "load_case",
    "load_result",
    "plot",
    "resume",
    "run",
    "sweep",
    "threshold",
]

# Each name is imported when first used, so that reading results needs neither DOLFINx nor MPI.
_HOMES = {
    "analysis.line_source": ["line_source"],
    "case.loading": ["load_case"],
    "case.schema": ["Case"],
    "errors": ["InputError", "RunError", "RunInterrupted"],
    "physics.channels": ["Channel"],
    "plotting.figures": ["plot"],
    "results.result": ["Result", "load_result"],
    "running.runs": ["resume", "run"],
    "studies.comparison": ["compare"],
    "studies.sweeps": ["sweep"],
    "studies.thresholds": ["Threshold", "threshold"],
}


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
