"""A Jacobian whose membrane rows can be renewed without touching the rest."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import ufl
from dolfinx import fem
from dolfinx.fem import petsc

from axon_pnp.arrays import Indices
from axon_pnp.forms.measures import Form
from axon_pnp.solver.compiler import compile_form
from axon_pnp.solver.sparsity import create_matrix
from axon_pnp.solver.unknowns import Unknowns


@dataclass(frozen=True)
class Equations:
    """A residual in two parts, and the vertices at which the state is prescribed."""

    unknowns: Unknowns
    volume: Form
    membrane: Form | None
    entity_maps: Sequence[Any]
    pinned: Indices
    lumped: bool
    """Whether the quadrature leaves diagonal neighbours in the electrolytes uncoupled."""
    pinned_potential: Indices = field(default_factory=lambda: np.empty(0, dtype=int))
    """Further vertices at which φ alone is prescribed."""

    def compile(self, form: Form) -> Any:
        """Return a form on these equations' meshes that is ready to assemble."""
        return compile_form(form, self.unknowns.domain.comm, self.entity_maps)


class Jacobian:
    """The derivative of some equations: all of it, or only that of the φ row by φ.

    In a step the gates change a great deal and the electrolytes hardly at all. Renewing only
    the membrane's entries keeps Newton's convergence at a small part of an assembly's cost.
    """

    def __init__(self, equations: Equations, kind: str, *, potential_only: bool = False) -> None:
        unknowns = equations.unknowns
        space = unknowns.domain.vertex_space() if potential_only else unknowns.space

        def embedded(argument: Any) -> Any:
            return (
                ufl.as_vector([0] * (unknowns.size - 1) + [argument])
                if potential_only
                else argument
            )

        def derivative(residual: Form) -> Any:
            rows = ufl.replace(residual, {unknowns.fields.test: embedded(ufl.TestFunction(space))})
            trial = embedded(ufl.TrialFunction(space))
            return equations.compile(ufl.derivative(rows, unknowns.state, trial))

        self._sign = unknowns.constant(1.0)
        self._volume = derivative(equations.volume)
        self._membrane = None
        if equations.membrane is not None:
            self._membrane = derivative(self._sign * equations.membrane)
        zero = np.zeros(space.value_shape)
        self._pins = [fem.dirichletbc(zero, equations.pinned.astype(np.int32), space)]
        dofs = (equations.pinned_potential + 1) * space.dofmap.bs - 1
        potential = space if potential_only else space.sub(unknowns.size - 1)
        self._pins.append(fem.dirichletbc(0.0, dofs.astype(np.int32), potential))
        self._undo: dict[str, Any] = {}
        self.matrix: Any = create_matrix(unknowns.domain, space.dofmap.bs, kind, equations.lumped)

    def rebuild(self) -> None:
        """Assemble everything."""
        self.matrix.zeroEntries()
        self._add(self._volume)
        self._undo = {}
        self.renew_membrane()

    def renew_membrane(self) -> None:
        """Take the membrane's last entries out, and put its present ones in."""
        if self._membrane is not None:
            if self._undo:
                self._add(self._membrane, **self._undo)
            coefficients = fem.pack_coefficients(self._membrane)
            self._sign.value = 1
            self._add(self._membrane, coeffs=coefficients)
            self._sign.value = -1
            self._undo = {"constants": fem.pack_constants(self._membrane), "coeffs": coefficients}
        self.matrix.assemble()

    def _add(self, form: Any, **packed: Any) -> None:
        petsc.assemble_matrix(self.matrix, form, bcs=self._pins, **packed)
        self.matrix.assemble(assembly=self.matrix.AssemblyType.FLUSH)
