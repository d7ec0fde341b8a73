"""The grids of Pods (2014), rebuilt from their cell counts."""

import numpy as np

from axon_pnp.arrays import Floats
from axon_pnp.case.schema import Case, layer_radii
from axon_pnp.errors import InputError
from axon_pnp.mesh.grading import geometric

_DEBYE_CELLS = np.full(10, 0.0005)
_DEBYE_ZONE = _DEBYE_CELLS.sum()
_NEAR_BATH = 400.0  # where the growing cells give way to uniform ones
_LARGEST_CELL = 100.0
_AXIS_CELL = 0.1
_TAPER_CELLS = np.full(10, 0.1)
_INTERNODE_CELL = 10.0


def radial_points(case: Case) -> list[Floats]:
    """Return the points of each compartment."""
    radii = layer_radii(case)
    _require(0.25 <= radii[1] <= 2, "geometry.radius", "between 250 nm and 2 um")
    _require(radii[-1] >= 2 * _NEAR_BATH, "geometry.outer_radius", "at least 800 um")
    _require(np.all(np.diff(radii)[2:-1:2] >= 0.025), "geometry.bundle", "25 nm or more across")
    _require(radii[-2] < _LARGEST_CELL, "geometry.bundle", "under 100 um in radius")
    shrinking = geometric(_AXIS_CELL, 19, radii[1] - _AXIS_CELL - _DEBYE_ZONE)
    compartments = [_points(0, radii[1], [_AXIS_CELL], shrinking, _DEBYE_CELLS)]
    for start, end in zip(radii[2:-2:2], radii[3:-2:2], strict=True):
        growing = geometric(_DEBYE_CELLS[0], 15, (end - start) / 2 - _DEBYE_ZONE)
        compartments.append(_points(start, end, _DEBYE_CELLS, growing, growing[::-1], _DEBYE_CELLS))
    growing = geometric(_LARGEST_CELL, 43, _NEAR_BATH - radii[-2] - _DEBYE_ZONE)[::-1]
    far = _uniform(radii[-1] - _NEAR_BATH, _LARGEST_CELL)
    return [*compartments, _points(radii[-2], radii[-1], _DEBYE_CELLS, growing, far)]


def axial_points(case: Case) -> list[Floats]:
    """Return the points of each node and of each stretch before, between and after them."""
    length, myelin = case.geometry.length, case.geometry.myelin
    if myelin is None:
        return [_points(0, length, _uniform(length, _LARGEST_CELL))]
    starts = case.geometry.node_starts
    ends = starts + myelin.node_length
    _require(min(starts[0], length - ends[-1]) >= 50, "geometry.length", "50 um clear of all nodes")

    def beside_node(room: float, growing_cells: int, growing_length: float) -> list[Floats]:
        """Return the cells from a node outward: taper, growing and uniform."""
        uniform = np.full(round((room - 1 - growing_length) / _INTERNODE_CELL), _INTERNODE_CELL)
        return [_TAPER_CELLS, geometric(0.1, growing_cells, room - 1 - uniform.sum()), uniform]

    first = np.concatenate(beside_node(starts[0], 16, 38.5))[::-1]
    last = np.concatenate(beside_node(length - ends[-1], 16, 38.5))
    uniform = np.full(round((myelin.internode_length - 69) / _INTERNODE_CELL), _INTERNODE_CELL)
    growing = geometric(0.1, 14, (myelin.internode_length - uniform.sum()) / 2 - 1)
    between = np.concatenate([_TAPER_CELLS, growing, uniform, growing[::-1], _TAPER_CELLS])
    pieces = [_points(0, starts[0], first)]
    for start, end, following in zip(starts, ends, [*starts[1:], length], strict=True):
        pieces.append(np.linspace(start, end, 11))
        pieces.append(_points(end, following, last if following == length else between))
    return pieces


def _uniform(length: float, size: float) -> Floats:
    count = max(1, round(length / size))
    return np.full(count, length / count)


def _points(start: float, end: float, *sizes: Floats | list[float]) -> Floats:
    points = start + np.concatenate([[0], np.cumsum(np.concatenate(sizes))])
    points[-1] = end
    return points


def _require(condition: bool | np.bool_, key: str, need: str) -> None:
    if not condition:
        raise InputError(f'{key}: the published grid needs it {need}; set mesh.layout = "graded"')
