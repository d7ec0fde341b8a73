"""One ion between two walls, in units in which every coefficient is one."""

import numpy as np
from mpi4py import MPI

from axon_pnp.arrays import Floats, Indices
from axon_pnp.case.settings import SolverSettings
from axon_pnp.errors import RunError
from axon_pnp.forms import electrodiffusion, measures
from axon_pnp.mesh.domain import Domain
from axon_pnp.mesh.grid import CYTOSOL, Grid
from axon_pnp.solver.jacobian import Equations
from axon_pnp.solver.newton import Newton
from axon_pnp.solver.unknowns import Unknowns
from axon_pnp.stopwatch import Stopwatch

NONE: Indices = np.empty(0, dtype=int)


class Strip:
    """The production form on a grid without membranes. Vertices are numbered line by line."""

    def __init__(
        self, x: Floats, r: Floats, valence: float, pinned: Indices, pinned_potential: Indices
    ) -> None:
        self.domain = domain = Domain(Grid(x, r, NONE), MPI.COMM_SELF)
        self.unknowns = unknowns = Unknowns(domain, 1)
        charge, diffusivity, bulk = (
            unknowns.constant(np.array([each])) for each in (valence, 1, 1)
        )
        medium = electrodiffusion.Medium(charge, diffusivity, bulk, unknowns.constant(1))
        dx = measures.cells(domain.mesh, domain.cell_tags, CYTOSOL, lumped=True)
        form = dx(electrodiffusion.electrolyte(unknowns.fields, medium))
        equations = Equations(unknowns, form, None, [], pinned, True, pinned_potential)
        self.newton = Newton(equations, SolverSettings(), Stopwatch())

    def close(self) -> None:
        """Free the solver."""
        self.newton.close()


def solve_tightly(newton: Newton, load: Floats | float = 0.0) -> None:
    """Solve so that only the discretisation's error is left."""
    if newton.solve(1e-10, load) is None:
        raise RunError("Newton's method does not converge")
