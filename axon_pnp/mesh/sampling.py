"""Weights that interpolate values on the grid to any place."""

import numpy as np

from axon_pnp.arrays import Floats
from axon_pnp.mesh.grid import Grid

_EVEN_SPACING = 1.6  # neighbouring cells within this ratio make a cubic safe


def lagrange_weights(nodes: Floats, points: Floats | float) -> Floats:
    """Return the weights (last axis) of the polynomial through some nodes at given points."""
    offsets = np.asarray(points)[..., None, None] - nodes
    gaps = nodes[:, None] - nodes
    own = np.eye(len(nodes), dtype=bool)
    return np.asarray(np.where(own, 1, offsets / np.where(own, 1, gaps)).prod(axis=-1))


def line_weights(nodes: Floats, point: float, *, smooth: bool = True) -> Floats:
    """Return one weight a node: cubic where the nodes are evenly spaced, else linear.

    The computed values are most accurate at the nodes, and a straight line between two of
    them would cut a sharp peak by several percent.
    """
    weights = np.zeros(len(nodes))
    if len(nodes) == 1:
        return weights + 1
    point = float(np.clip(point, nodes[0], nodes[-1]))
    cell = int(np.clip(np.searchsorted(nodes, point) - 1, 0, len(nodes) - 2))
    stencil = slice(cell, cell + 2)
    if smooth and 1 <= cell <= len(nodes) - 3:
        widths = np.diff(nodes[cell - 1 : cell + 3])
        if widths.max() < _EVEN_SPACING * widths.min():
            stencil = slice(cell - 1, cell + 3)
    weights[stencil] = lagrange_weights(nodes[stencil], point)
    return weights


def radial_weights(grid: Grid, r: float) -> Floats:
    """Return one weight a row, from the rows of the compartment nearest to r alone."""
    rows = grid.rows_of(int(grid.compartment_of_row[np.argmin(np.abs(grid.r - r))]))
    weights = np.zeros(len(grid.r))
    if r > 2 * grid.bounds_of(-1)[0]:  # the potential of a line varies with ln r
        weights[rows] = line_weights(np.log(grid.r[rows]), np.log(r))
    else:
        weights[rows] = line_weights(grid.r[rows], r, smooth=False)
    return weights
