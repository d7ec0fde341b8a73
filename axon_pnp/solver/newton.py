"""Newton's method on PETSc's SNES, with a Jacobian that is kept while it serves."""

import itertools
from collections import Counter
from typing import Any

import numpy as np
from dolfinx import fem, la
from petsc4py import PETSc

from axon_pnp.arrays import Floats
from axon_pnp.case.settings import SolverSettings
from axon_pnp.errors import InputError, RunError
from axon_pnp.parallel import largest
from axon_pnp.solver.jacobian import Equations, Jacobian
from axon_pnp.solver.preconditioner import POTENTIAL_SOLVER, TWO_STAGE, Options, TwoStage
from axon_pnp.stopwatch import Stopwatch

_DIRECT: Options = {"ksp_type": "preonly", "pc_type": "lu", "pc_factor_mat_solver_type": "mumps"}
_MOST_ITERATIONS = 40
_SLOW_CONTRACTION = 0.1  # of the update from one iteration to the next; worse needs a new Jacobian
_DISTRUST = 1.2  # the factor on a contraction for each step that relies on it without measuring
_BEST_CONTRACTION = 1e-3  # that is ever relied on
_LINEAR_REDUCTION = 1e-5
_FRESH_ITERATIONS = 2  # what GMRES needs with a new preconditioner
_MOST_WASTED = 4  # iterations beyond those, which cost about as much as renewing it
_prefixes = (f"axon{number}_" for number in itertools.count())


class Newton:
    """Solves one set of equations again and again, as time goes on.

    Convergence is judged on the update, in the unknowns' own units. A residual would not do:
    the cells' volumes span more than nine decades.
    """

    def __init__(self, equations: Equations, settings: SolverSettings, clock: Stopwatch) -> None:
        self.counts: Counter[str] = Counter()
        self._equations, self._unknowns, self._clock = equations, equations.unknowns, clock
        self._comm = self._unknowns.domain.comm
        self._plain = settings.linear == "direct"
        staged = not self._plain and "pc_type" not in settings.petsc
        parts = [form for form in (equations.volume, equations.membrane) if form is not None]
        self._residual_forms = [equations.compile(form) for form in parts]
        self._residual: Any = fem.Function(self._unknowns.space).x
        self._jacobian = Jacobian(equations, "baij" if staged else "aij")
        self._load: Floats | float = 0.0
        self._leading = 0.0
        self._contraction = 1.0
        self._stale = True
        self._new_step = True
        self._wasted = 0

        matrix = self._jacobian.matrix
        self._snes: Any = PETSc.SNES().create(self._comm)
        self._snes.setOptionsPrefix(next(_prefixes))
        self._snes.setFunction(self._assemble_residual, matrix.createVecLeft())
        self._snes.setJacobian(self._update_jacobian, matrix)
        self._stages: TwoStage | None = None
        defaults = _DIRECT if self._plain else {}
        if staged:
            multigrid = POTENTIAL_SOLVER not in settings.petsc
            self._stages = TwoStage(self._snes.ksp.pc, equations, matrix, multigrid=multigrid)
            defaults = TWO_STAGE
        self._user_options = settings.petsc
        self._option_names = [*defaults, "snes_type", *settings.petsc]
        self._set_options({"snes_type": "ksponly", **defaults, **settings.petsc})

    def _set_options(self, options: Options) -> None:
        database = PETSc.Options(self._snes.getOptionsPrefix())
        for name, value in options.items():
            database[name] = None if value is True else value
        try:
            self._snes.setFromOptions()
        except PETSc.Error as error:
            self.close()
            raise InputError(f"solver.petsc: {_complaint(error)}; correct it") from None

    def unused_options(self) -> list[str]:
        """Return the user's options that PETSc has not read."""
        prefix = self._snes.getOptionsPrefix()
        return [name for name in self._user_options if not PETSc.Options().used(prefix + name)]

    def close(self) -> None:
        """Free PETSc's objects, which all ranks must do together."""
        database = PETSc.Options(self._snes.getOptionsPrefix())
        for name in self._option_names:
            database.delValue(name)
        self._snes.destroy()
        self._jacobian.matrix.destroy()
        if self._stages is not None:
            self._stages.close()
        PETSc.garbage_cleanup(self._comm)

    def solve(self, tolerance: float, load: Floats | float = 0.0) -> int | None:
        """Make the residual equal a load, starting from the present state.

        Returns the number of iterations, or None if they do not converge.
        """
        state, ksp = self._unknowns.state.x, self._snes.ksp
        self._load, self._new_step = load, True
        self._stale |= self._leading != float(self._unknowns.leading.value)
        self._contraction = 1.0 if self._plain else min(1.0, _DISTRUST * self._contraction)
        if not {"ksp_rtol", "ksp_atol"} & self._user_options.keys():
            ksp.setTolerances(rtol=_LINEAR_REDUCTION, atol=tolerance)
        weights = 1 / (1 + np.abs(state.petsc_vec.array_r))
        before = np.inf
        for iteration in range(1, _MOST_ITERATIONS + 1):
            self._iterate()
            state.scatter_forward()
            self.counts.update(newton=1, linear=ksp.getIterationNumber())
            self._wasted += max(0, ksp.getIterationNumber() - _FRESH_ITERATIONS)
            update = np.abs(self._snes.getSolutionUpdate().array_r)
            (size,) = largest(self._comm, np.max(update * weights))
            if self._snes.getConvergedReason() < 0 or size == np.inf or size > 10 * before:
                break
            if iteration > 1 and not self._plain:
                self._contraction = max(size / before, _BEST_CONTRACTION)
            if size * min(1.0, self._contraction) <= tolerance:
                return iteration
            self._stale |= iteration > 1 and size > _SLOW_CONTRACTION * before
            before = size
        self._stale, self._contraction = True, 1.0
        return None

    def _iterate(self) -> None:
        try:
            with self._clock("solves"):
                self._snes.solve(None, self._unknowns.state.x.petsc_vec)
        except PETSc.Error as error:
            if not self._user_options:
                raise
            raise RunError(f"solver.petsc: {_complaint(error)}; correct it") from error

    def _assemble_residual(self, _snes: Any, x: Any, out: Any) -> None:
        with self._clock("assembly"):
            state, residual = self._unknowns.state.x, self._residual
            if x != state.petsc_vec:  # a user's line search works on a copy
                x.copy(state.petsc_vec)
            state.scatter_forward()
            residual.array[:] = 0
            for form in self._residual_forms:
                fem.assemble_vector(residual.array, form)
            residual.scatter_reverse(la.InsertMode.add)
            by_vertex = residual.array.reshape(-1, self._unknowns.size)
            by_vertex -= self._load
            by_vertex[self._equations.pinned] = 0
            by_vertex[self._equations.pinned_potential, -1] = 0
            out.array_w[:] = residual.array[: out.local_size]

    def _update_jacobian(self, *_: Any) -> None:
        rebuild = self._stale or self._plain
        if not rebuild and not self._new_step:
            return
        renew_stages = rebuild or self._wasted >= _MOST_WASTED
        jacobians = [self._jacobian]
        if self._stages is not None and renew_stages:
            jacobians.append(self._stages.block)
        with self._clock("assembly"):
            for jacobian in jacobians:
                jacobian.rebuild() if rebuild else jacobian.renew_membrane()
        if self._stages is not None and renew_stages:
            with self._clock("preconditioner"):
                self._stages.renew(thoroughly=rebuild)
            self._wasted = 0
        self.counts.update(jacobians=rebuild)
        self._leading = float(self._unknowns.leading.value)
        self._stale = self._new_step = False


def _complaint(error: Exception) -> str:
    """Return PETSc's own words on an error, without its list of calls."""
    lines = [line.partition("] ")[2] for line in str(error).splitlines() if "() at " not in line]
    return " ".join(filter(None, lines)) or str(error)
