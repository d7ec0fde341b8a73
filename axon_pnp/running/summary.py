"""The content of summary.json."""

import platform
import resource
from importlib.metadata import version
from typing import Any

import dolfinx
import numpy as np
from mpi4py import MPI
from petsc4py import PETSc

from axon_pnp.running.observer import Observer
from axon_pnp.running.simulation import Simulation

_COUNTS = {
    "newton_iterations": "newton",
    "linear_iterations": "linear",
    "jacobians": "jacobians",
    "retried_steps": "retries",
}


def summarise(
    simulation: Simulation, observer: Observer, status: str, wall_time: float
) -> dict[str, Any]:
    """Return the summary. All ranks call together, and only that of rank 0 is whole."""
    comm, grid = simulation.comm, simulation.domain.grid
    peak_kilobytes = comm.allreduce(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, op=MPI.MAX)
    return {
        "status": status,
        "time_ms": simulation.state.time,
        "unknowns": int(np.prod(grid.shape)) * simulation.system.unknowns.size,
        "steps": simulation.steps,
        "ranks": comm.size,
        "wall_time_s": wall_time,
        "ion_balance_error": simulation.ion_balance_error(),
        "membranes": [log.summary() for log in observer.spikes],
        "performance": {
            **{name: simulation.newton.counts[counter] for name, counter in _COUNTS.items()},
            "seconds": dict(simulation.clock.seconds),
            "peak_memory_a_rank_MB": peak_kilobytes * 1024e-6,
        },
        "versions": {
            "axon-pnp": version("axon-pnp"),
            "dolfinx": dolfinx.__version__,
            "petsc": ".".join(map(str, PETSc.Sys.getVersion())),
            "numpy": np.__version__,
            "python": platform.python_version(),
        },
    }
