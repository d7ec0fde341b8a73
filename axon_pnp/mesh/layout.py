"""From a case to its grid."""

import itertools
from functools import partial

import numpy as np

from axon_pnp.arrays import Floats
from axon_pnp.case.geometry import MYELIN_TAPER
from axon_pnp.case.schema import SIDES, Case, electrolyte, layer_radii, wall_potential
from axon_pnp.errors import InputError
from axon_pnp.mesh import published, sizes
from axon_pnp.mesh.grading import graded, joined
from axon_pnp.mesh.grid import Grid
from axon_pnp.mesh.myelin import node_distance, sheath_permittivities

# A size that grows by g a unit of distance makes each cell exp(g) times the one before.
_GROWTH_IN_LAYER = 0.3
_GROWTH_BEYOND_LAYER = 0.9
_LAYER_DEPTH = 5  # Debye lengths
_OUTER_LAYER_DEPTH = 10  # in the bath, where the layer's tail must not drown a signal of µV
_CELL_PER_RADIUS = 0.3  # resolves the logarithmic potential around a cylinder
_FAR_FIELD = 1000.0  # µm, beyond which the potential is tiny and the cells may grow faster
_GROWTH_FROM_NODE = 0.7
_MOST_COLUMNS = 10_000_000


def build_grid(case: Case) -> Grid:
    """Return the grid that a case runs on."""
    if case.mesh.layout == "published":
        axial, radial = published.axial_points(case), published.radial_points(case)
    else:
        axial, radial = _axial_points(case), _radial_points(case)
    membrane_rows = np.cumsum([len(points) for points in radial[:-1]]) - 1
    return Grid(joined(axial), np.concatenate(radial), membrane_rows)


def _radial_points(case: Case) -> list[Floats]:
    radii, first = layer_radii(case), sizes.face_cell(case)
    debye_length = max(electrolyte(case, side).debye_length for side in SIDES)
    # In a charged layer the potential falls by a fixed step over each cell, which must stay small.
    growth = _GROWTH_IN_LAYER / (1 + max(abs(wall_potential(case, side)) for side in SIDES))

    def size(r: Floats) -> Floats:
        distance = np.min(np.abs(r[:, None] - radii[1:-1]), axis=1)
        depth = debye_length * np.where(r >= radii[-2], _OUTER_LAYER_DEPTH, _LAYER_DEPTH)
        within = np.minimum(distance, depth)
        from_face = first + growth * within + _GROWTH_BEYOND_LAYER * (distance - within)
        from_axis = _CELL_PER_RADIUS * np.maximum(r, radii[1]) * np.clip(r / _FAR_FIELD, 1, 2)
        return np.asarray(np.minimum(from_face, from_axis))

    def compartment(start: float, end: float) -> Floats:
        two_cells = (end - start) / (2 * min(1, case.mesh.refinement))
        return graded(start, end, lambda r: np.minimum(size(r), two_cells), case.mesh.refinement)

    return [compartment(start, end) for start, end in radii.reshape(-1, 2)]


def _axial_points(case: Case) -> list[Floats]:
    geometry, refinement = case.geometry, case.mesh.refinement
    longest, shortest = sizes.axial_cell(case), sizes.node_cell(case)
    node_cells = len(geometry.node_starts) * 3 * MYELIN_TAPER / (shortest or 1)
    if (geometry.length / longest + node_cells) * refinement > _MOST_COLUMNS:
        raise InputError(
            f"geometry.length: needs over {_MOST_COLUMNS:,} cells along the axon, which cannot "
            "fit in memory; shorten it, or coarsen the [mesh] table"
        )
    if geometry.myelin is None or shortest is None:
        return [graded(0, geometry.length, partial(np.full_like, fill_value=longest), refinement)]

    def size(x: Floats, cap: float) -> Floats:
        beyond_taper = np.maximum(node_distance(case, x) - MYELIN_TAPER, 0)
        return np.minimum(shortest + _GROWTH_FROM_NODE * beyond_taper, cap)

    # Voltage spreads more slowly under thinner myelin, so its cells are shorter.
    sheaths = sheath_permittivities(case)
    caps = np.repeat(longest * np.sqrt(sheaths[0] / sheaths), 2)
    node_edges = geometry.node_starts[:, None] + [0, geometry.myelin.node_length]
    stretches = itertools.pairwise([0, *node_edges.ravel(), geometry.length])
    return [
        graded(start, end, partial(size, cap=cap), refinement)
        for (start, end), cap in zip(stretches, caps, strict=False)
    ]
