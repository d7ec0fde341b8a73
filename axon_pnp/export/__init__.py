"""A run's stored fields in the formats of other tools."""

import mpi4py.MPI  # noqa: F401  (first, so that DOLFINx binds to its MPI library)
