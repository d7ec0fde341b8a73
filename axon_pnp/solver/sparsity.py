"""Matrices that hold no entry for vertices which the quadrature leaves uncoupled."""

from typing import Any

import numpy as np
from petsc4py import PETSc

from axon_pnp.mesh.domain import Domain


def create_matrix(domain: Domain, block_size: int, kind: str, lumped: bool) -> Any:
    """Return a matrix with five blocks a row if lumped, and else with DOLFINx's usual nine."""
    grid, owned = domain.grid, domain.vertices.owned
    along, across = np.divmod(np.arange(9), 3) - np.ones((2, 1), dtype=int)
    own_rows = domain.rows[:owned, None]
    columns, rows = domain.columns[:owned, None] + along, own_rows + across
    coupled = (columns >= 0) & (columns < len(grid.x)) & (rows >= 0) & (rows < len(grid.r))
    if lumped:
        on_face = np.isin(own_rows, [grid.membrane_rows, grid.membrane_rows + 1])
        in_membrane = np.isin(np.minimum(rows, own_rows), grid.membrane_rows) & on_face
        coupled &= (along * across == 0) | in_membrane
    neighbours = columns * len(grid.r) + rows
    if kind == "aij":  # one row and column for each entry of a block
        neighbours = np.add.outer(neighbours * block_size, np.arange(block_size))
        neighbours = np.repeat(neighbours.reshape(owned, -1), block_size, axis=0)
        coupled = np.repeat(np.repeat(coupled, block_size, axis=1), block_size, axis=0)
    starts = np.concatenate([[0], np.cumsum(coupled.sum(axis=1))])

    matrix = PETSc.Mat().create(domain.comm)
    matrix.setSizes([(owned * block_size, None)] * 2, block_size)
    matrix.setType(kind)
    matrix.setPreallocationCSR(
        [each.astype(PETSc.IntType) for each in (starts, neighbours[coupled])]
    )
    numbers = PETSc.LGMap().create(
        domain.vertex_numbers.astype(PETSc.IntType), block_size, domain.comm
    )
    matrix.setLGMap(numbers, numbers)
    matrix.setOption(PETSc.Mat.Option.NEW_NONZERO_LOCATIONS, False)  # drops the cells' zeros
    return matrix
