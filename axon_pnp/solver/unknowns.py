"""The blocked Q1 function that is solved for, with the terms of its time derivative."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import ufl
from dolfinx import fem

from axon_pnp.arrays import Floats
from axon_pnp.forms.electrodiffusion import Fields
from axon_pnp.mesh.domain import Domain
from axon_pnp.solver.stencil import Stencil, combine, implicit_euler


class _Constant(fem.Constant):  # type: ignore[misc]
    def __repr__(self) -> str:
        # UFL orders terms by this text. Unpadded, 10 sorts before 9, and one form gets several
        # signatures, each of which is compiled.
        return f"Constant({self.count():012d})"


class Unknowns:
    """Each ion's relative excess and φ, at every vertex."""

    def __init__(self, domain: Domain, ion_count: int) -> None:
        self.domain, self.size = domain, ion_count + 1
        self.space: Any = domain.vertex_space(self.size)
        self.state: Any = fem.Function(self.space)
        self.predicted: Any = fem.Function(self.space)
        self._past: Any = fem.Function(self.space)
        self.leading = self.constant(1.0)
        self.fields = Fields(self.state, ufl.TestFunction(self.space), self._past, self.leading)

    @property
    def values(self) -> Floats:
        """A view of the state with one row a local vertex, ghosts last."""
        return np.asarray(self.state.x.array).reshape(-1, self.size)

    def constant(self, value: Floats | float) -> Any:
        """Return a form constant, which can change without compiling anew."""
        return _Constant(self.domain.mesh, np.array(value, dtype=float))

    def hold(self, values: Floats) -> None:
        """Set the state, with a time derivative of zero."""
        self.begin_step(implicit_euler(np.zeros(1), 1.0), [values])

    def begin_step(self, stencil: Stencil, history: Sequence[Floats]) -> None:
        """Set the time derivative for a step, and the state to Newton's start."""
        self.leading.value = stencil.leading
        self._past.x.array[:] = combine(stencil.past, history).ravel()
        self.values[:] = combine(stencil.guess, history)
        self.predicted.x.array[:] = self.state.x.array
