"""Newton, its preconditioner, time stepping and the resting state."""

import mpi4py.MPI  # noqa: F401  (first, so that DOLFINx and PETSc bind to its MPI library)
