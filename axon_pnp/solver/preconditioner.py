"""The two-stage preconditioner, as in reservoir simulation's CPR.

The first stage is multigrid on φ alone, which carries every long-range effect. The second is
block ILU(0) on the whole system, which settles the ions and the Debye layers.
"""

from typing import Any

import numpy as np
from petsc4py import PETSc

from axon_pnp.solver.jacobian import Equations, Jacobian
from axon_pnp.solver.multigrid import LineMultigrid

type Options = dict[str, Any]

POTENTIAL_SOLVER = "sub_0_fieldsplit_potential_pc_type"  # a user's choice replaces the multigrid
TWO_STAGE: Options = {
    "snes_lag_preconditioner": -2,  # once; after that, TwoStage.renew decides
    "ksp_type": "gmres",
    "ksp_min_it": 1,
    "ksp_max_it": 200,
    "sub_0_pc_fieldsplit_type": "additive",
    "sub_0_fieldsplit_ions_ksp_type": "preonly",
    "sub_0_fieldsplit_ions_pc_type": "mat",
    "sub_0_fieldsplit_potential_ksp_type": "preonly",
}


class TwoStage:
    """Sets a PETSc preconditioner up as the two stages, and renews them only when told."""

    def __init__(self, pc: Any, equations: Equations, matrix: Any, *, multigrid: bool) -> None:
        self.block = Jacobian(equations, "aij", potential_only=True)
        self._height = len(equations.unknowns.domain.grid.r)
        self._wants_multigrid = multigrid
        self._multigrid: LineMultigrid | None = None
        comm, size = pc.getComm(), equations.unknowns.size
        rows = np.arange(*matrix.getOwnershipRange(), dtype=PETSc.IntType).reshape(-1, size)
        ions = PETSc.IS().createGeneral(rows[:, :-1].ravel(), comm=comm)
        potential = PETSc.IS().createStride(len(rows), rows[0, -1], size, comm=comm)
        # The ions' split multiplies by zero: the first stage leaves them alone.
        zero = PETSc.Mat().createAIJ([ions.getSizes()] * 2, nnz=0, comm=comm)
        zero.assemble()
        blocks = [[zero, None], [None, self.block.matrix]]
        nest = PETSc.Mat().createNest(blocks, [ions, potential], [ions, potential], comm=comm)

        pc.setType("composite")
        pc.setCompositeType(PETSc.PC.CompositeType.MULTIPLICATIVE)
        pc.addCompositePCType("fieldsplit")
        pc.addCompositePCType("bjacobi")
        self._first, self._second = pc.getCompositePC(0), pc.getCompositePC(1)
        self._first.setOperators(nest, nest)
        self._first.setFieldSplitIS(("ions", ions), ("potential", potential))
        self._second.setOperators(matrix, matrix)

    def renew(self, *, thoroughly: bool) -> None:
        """Set both stages up on the matrices as they are now, and keep them until next time."""
        self._first.setUp()
        potential = self._first.getFieldSplitSubKSP()[1]
        if self._multigrid is not None:
            self._multigrid.renew(interpolation=thoroughly)
        elif self._wants_multigrid:
            self._multigrid = LineMultigrid(potential.pc, self.block.matrix, self._height)
        potential.setUp()
        for reuse in (False, True):
            self._second.setReusePreconditioner(reuse)
            self._second.setUp()
            for ksp in self._second.getBJacobiSubKSP():
                ksp.getPC().setReusePreconditioner(reuse)
                ksp.setUp()

    def close(self) -> None:
        """Free PETSc's objects."""
        for item in (self._first, self._second, self.block.matrix):
            item.destroy()
        if self._multigrid is not None:
            self._multigrid.close()
