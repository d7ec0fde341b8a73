"""Saying what is wrong with a state, and where."""

import numpy as np

from axon_pnp.arrays import Floats
from axon_pnp.solver.system import System

BREAKDOWN_VOLTAGE = 1000.0  # mV


def describe_extremes(system: System, values: Floats, vm: Floats) -> str:
    """Name the most depleted ion and the largest Vm, with their places. All ranks must call."""
    domain, facets = system.domain, system.facets
    vertex, ion = np.unravel_index(np.argmin(values[:, :-1]), values[:, :-1].shape)
    x, r = domain.grid.x[domain.columns[vertex]], domain.grid.r[domain.rows[vertex]]
    left = 1 + values[vertex, ion]
    name = list(system.case.ions)[ion]
    depleted = (
        f"{name} is down to {max(left, 0):.2g} of its bulk value at x = {x:.6g} um, r = {r:.6g} um"
    )
    facet = np.argmax(np.abs(vm))
    strained = (
        f"Vm is {vm[facet]:.4g} mV on membrane {facets.membranes[facet] + 1} "
        f"at x = {domain.grid.midpoints[facets.columns[facet]]:.6g} um"
    )
    lowest, depleted = min(domain.comm.allgather((left, depleted)))
    _, strained = max(domain.comm.allgather((abs(vm[facet]), strained)))
    return f"{depleted}, and {strained}" if lowest < 0.5 else strained
