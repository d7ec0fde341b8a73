"""Cutting the grid into slabs across x, one for each rank."""

import numpy as np

from axon_pnp.arrays import Indices
from axon_pnp.errors import InputError
from axon_pnp.mesh.grid import Grid


def _allowed_cuts(grid: Grid) -> Indices:
    """Return the columns that are not among the short cells around a node of Ranvier."""
    lengths = np.diff(grid.x)
    shortest = 0.999 * np.sqrt(lengths.min() * lengths.max())
    return 1 + np.flatnonzero(np.minimum(lengths[1:], lengths[:-1]) >= shortest)


def most_slabs(grid: Grid) -> int:
    """Return the largest number of ranks that can share a grid."""
    return len(_allowed_cuts(grid)) + 1


def slab_cuts(grid: Grid, ranks: int) -> Indices:
    """Return the columns at which the slabs meet: evenly spread, but never beside a node."""
    allowed = _allowed_cuts(grid)
    if ranks > most_slabs(grid):
        raise InputError(
            f"this mesh can be cut into at most {most_slabs(grid)} slabs and there are {ranks} "
            "ranks; start fewer"
        )
    cuts, first = [], 0
    for cut in range(1, ranks):
        candidates = allowed[first : len(allowed) - (ranks - 1 - cut)]  # leave some for the rest
        first += 1 + int(np.argmin(np.abs(candidates - cut * len(grid.midpoints) / ranks)))
        cuts.append(allowed[first - 1])
    return np.array(cuts, dtype=int)
