"""Placing points on a line so that the cells follow a size function."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from axon_pnp.arrays import Floats

_HALF = np.concatenate([[0], np.geomspace(1e-13, 0.5, 3000)])
_FRACTIONS = np.concatenate([_HALF, 1 - _HALF[-2::-1]])  # dense at both ends of an interval


def graded(start: float, end: float, size: Callable[[Floats], Floats], refinement: float) -> Floats:
    """Return points from start to end whose spacing is at most about size(point)/refinement."""
    samples = start + (end - start) * _FRACTIONS
    density = 1 / size(samples)
    cells = np.concatenate([[0], np.cumsum(np.diff(samples) * (density[1:] + density[:-1]) / 2)])
    count = math.ceil(max(1, math.ceil(cells[-1] - 1e-6)) * refinement)
    points = np.interp(np.linspace(0, cells[-1], count + 1), cells, samples)
    points[[0, -1]] = start, end
    return points


def geometric(first: float, count: int, total: float) -> Floats:
    """Return `count` sizes in geometric progression from `first` that add up to `total`."""
    roots = np.roots([*np.ones(count - 1), 1 - total / first])
    ratio = roots[np.argmin(np.abs(np.angle(roots)))].real
    sizes = ratio ** np.arange(count)
    return np.asarray(sizes * total / sizes.sum())


def joined(pieces: Iterable[Floats]) -> Floats:
    """Join runs of points, each of which starts where the one before ends."""
    first, *rest = pieces
    return np.concatenate([first, *(piece[1:] for piece in rest)])
