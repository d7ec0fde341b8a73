"""The volume conductor on the bath's part of a run's own mesh."""

import numpy as np
import ufl
from dolfinx import fem
from mpi4py import MPI
from scipy.sparse.linalg import splu

from axon_pnp.arrays import Floats
from axon_pnp.forms import measures
from axon_pnp.forms.volume_conductor import conduction
from axon_pnp.mesh.domain import Domain
from axon_pnp.mesh.grid import Grid
from axon_pnp.mesh.sampling import line_weights, radial_weights
from axon_pnp.solver.compiler import compile_form


def volume_conductor_matrix(grid: Grid, x: float, radii: Floats, *, lumped: bool) -> Floats:
    """Return the potential in mV at radii for 1 nA through each segment (last axis), at 1 S/m.

    By reciprocity, a source at each point gives this on the membrane, so there is one solve a
    point and none a time. Runs on this rank alone.
    """
    rows = grid.rows_of(-1)
    bath = Domain(Grid(grid.x, grid.r[rows], np.empty(0, dtype=int)), MPI.COMM_SELF)
    space = bath.vertex_space()
    dx = measures.cells(bath.mesh, bath.cell_tags, int(bath.grid.cell_row_tags[0]), lumped=lumped)
    form = compile_form(
        dx(conduction(ufl.TrialFunction(space), ufl.TestFunction(space))), bath.comm
    )
    free = bath.rows < len(rows) - 1
    stiffness = 2 * np.pi * fem.assemble_matrix(form).to_scipy()[free][:, free]
    factors = splu(stiffness.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)
    along = line_weights(grid.x, x)
    sources = (np.outer(along, radial_weights(grid, r)[rows[:-1]]).ravel() for r in radii)
    on_face = np.array([factors.solve(source)[:: len(rows) - 1] for source in sources])
    return np.asarray((on_face[:, 1:] + on_face[:, :-1]) / 2)
