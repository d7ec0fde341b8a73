"""Cutting the grid into slabs across x, one for each rank."""

import numpy as np

from axon_pnp.arrays import Indices
from axon_pnp.errors import InputError
from axon_pnp.mesh.grid import Grid


def slab_cuts(grid: Grid, ranks: int) -> Indices:
    """Return the columns at which the slabs meet: evenly spread, but never beside a node."""
    lengths = np.diff(grid.x)
    # Short cells mark the surroundings of a node of Ranvier.
    shortest = 0.999 * np.sqrt(lengths.min() * lengths.max())
    allowed = 1 + np.flatnonzero(np.minimum(lengths[1:], lengths[:-1]) >= shortest)
    if ranks > len(allowed) + 1:
        raise InputError(
            f"this mesh can be cut into at most {len(allowed) + 1} slabs and there are {ranks} "
            "ranks; start fewer"
        )
    cuts, first = [], 0
    for cut in range(1, ranks):
        candidates = allowed[first : len(allowed) - (ranks - 1 - cut)]  # leave some for the rest
        first += 1 + int(np.argmin(np.abs(candidates - cut * len(lengths) / ranks)))
        cuts.append(allowed[first - 1])
    return np.array(cuts, dtype=int)
