"""A manufactured axisymmetric solution with a thick membrane and flux through it.

The sources that make it a solution come from the strong equations in cylindrical coordinates,
integrated here in NumPy, so they share nothing with the weak forms.
"""

import itertools
from contextlib import closing
from dataclasses import dataclass

import numpy as np
from mpi4py import MPI
from numpy.polynomial import Polynomial

from axon_pnp.arrays import Floats, Indices
from axon_pnp.case.loading import load_case
from axon_pnp.case.schema import SIDES, Case, electrolyte
from axon_pnp.mesh.domain import Domain
from axon_pnp.mesh.grid import Grid
from axon_pnp.physics.constants import vacuum_permittivity
from axon_pnp.solver.newton import Newton
from axon_pnp.solver.stencil import implicit_euler
from axon_pnp.solver.system import System, assign
from axon_pnp.stopwatch import Stopwatch
from axon_pnp.verification.checks import Bench, Convergence, Findings
from axon_pnp.verification.strip import NONE, solve_tightly

_INNER, _OUTER, _EDGE, _LENGTH = 0.5, 0.75, 1.5, 2.0  # µm: the faces' areas differ by half
_WAVE = np.pi / _LENGTH
_CONDUCTANCE = np.array([2e-3, 3e-3, 1e-3])  # as strong as diffusion
_STEP = 0.5


@dataclass(frozen=True)
class _Mode:
    """cos(kx)·P(r), with its derivatives, over (x, r)."""

    radial: Polynomial

    def value(self, x: Floats, r: Floats) -> Floats:
        return np.outer(np.cos(_WAVE * x), self.radial(r))

    def gradient(self, x: Floats, r: Floats) -> Floats:
        along = np.outer(-_WAVE * np.sin(_WAVE * x), self.radial(r))
        return np.stack([along, np.outer(np.cos(_WAVE * x), self.radial.deriv()(r))])

    def laplacian(self, x: Floats, r: Floats) -> Floats:
        radial = self.radial.deriv(2)(r) + self.radial.deriv()(r) / r - _WAVE**2 * self.radial(r)
        return np.outer(np.cos(_WAVE * x), radial)


# Each ion's relative excess, and then φ.
_CYTOSOL = [
    _Mode(Polynomial([a, 0, b])) for a, b in ((0.2, 0.8), (-0.3, 0.5), (0.1, -0.9), (-1, 2))
]
_BATH = [
    _Mode(Polynomial([_EDGE, -1]) * Polynomial(each))
    for each in ((0.1, 0.4), (-0.5, 0.1), (0.3, -0.2), (0.2, 1))
]
_MEMBRANE = _Mode(
    Polynomial.fit(
        [_INNER, _OUTER], [_CYTOSOL[-1].radial(_INNER), _BATH[-1].radial(_OUTER)], 1
    ).convert()
)


def manufactured_solution(_: Bench) -> Findings:
    """Order 2 with the weight r, both faces' areas, and Poisson's equation across a membrane."""
    dilute = {
        "Na": (1, 3),
        "K": (3, 1),
        "Cl": (4, 4),
    }  # µM, for a Debye length that the grid resolves
    changes = {
        f"ions.{ion}": {"inside": f"{a} uM", "outside": f"{b} uM"} for ion, (a, b) in dilute.items()
    }
    case = load_case("unmyelinated", {**changes, "membrane.permittivity": 30})
    cells = (8, 16, 32)
    errors = np.array([_errors(case, count) for count in cells])
    for name, column in zip([*case.ions, "potential"], errors.T, strict=True):
        yield Convergence(
            "manufactured", name, [_LENGTH / count for count in cells], column.tolist(), 2
        )


def _errors(case: Case, cells: int) -> Floats:
    x = np.linspace(0, _LENGTH, cells + 1)
    layers = np.linspace(0, _INNER, cells + 1), np.linspace(_OUTER, _EDGE, cells + 1)
    grid = Grid(x, np.concatenate(layers), np.array([cells]))
    exact = np.concatenate(
        [
            np.stack([mode.value(x, r) for mode in modes], axis=-1)
            for modes, r in zip((_CYTOSOL, _BATH), layers, strict=True)
        ],
        axis=1,
    ).reshape(-1, len(_BATH))
    system = System(case, Domain(grid, MPI.COMM_SELF), np.full(cells, case.membrane.permittivity))
    assign(system.pathways.conductance, _CONDUCTANCE)
    system.unknowns.begin_step(implicit_euler(np.zeros(1), _STEP), [exact])
    with closing(Newton(system.equations(NONE), case.solver, Stopwatch())) as newton:
        solve_tightly(newton, _load(case, grid).reshape(exact.shape))
    return np.sqrt(system.vertex_volumes() @ (system.unknowns.values - exact) ** 2)


def _quadrature(nodes: Floats) -> tuple[Floats, Floats]:
    """Return Gauss points, and each node's basis function at them times their weights."""
    unit, unit_weights = np.polynomial.legendre.leggauss(3)
    half = np.diff(nodes)[:, None] / 2
    points, weights = (nodes[:-1, None] + half * (1 + unit)).ravel(), (half * unit_weights).ravel()
    return points, np.array([np.interp(points, nodes, hat) for hat in np.eye(len(nodes))]) * weights


def _load(case: Case, grid: Grid) -> Floats:
    """Return what the exact fields leave over in each equation, tested with each basis function."""
    x, along = _quadrature(grid.x)
    ions, poisson = np.zeros((len(case.ions), len(x), len(grid.r))), np.zeros((len(x), len(grid.r)))
    faces, face_rows = np.array([_INNER, _OUTER]), grid.membrane_rows[0] + np.arange(2)
    solutions = [electrolyte(case, side) for side in SIDES]
    vm = -np.diff(_MEMBRANE.value(x, faces)).ravel()

    def add_dielectric(phi: _Mode, permittivity: float, rows: Indices, normals: list[int]) -> None:
        r, across = _quadrature(grid.r[rows])
        poisson[:, rows] -= permittivity * phi.laplacian(x, r) * r @ across.T
        poisson[:, face_rows] += permittivity * phi.gradient(x, faces)[1] * faces * normals

    lipid = case.membrane.permittivity * vacuum_permittivity(case.temperature)
    add_dielectric(_MEMBRANE, lipid, face_rows, [-1, 1])
    for side, modes in enumerate((_CYTOSOL, _BATH)):
        add_dielectric(
            modes[-1], solutions[side].permittivity, grid.rows_of(side), [1 - side, -side]
        )

    for side, ion in itertools.product(range(2), range(len(case.ions))):
        solution, modes, rows, normal = (
            solutions[side],
            (_CYTOSOL, _BATH)[side],
            grid.rows_of(side),
            1 - 2 * side,
        )
        excess, phi, z = modes[ion], modes[-1], solution.valence[ion]
        bulk, diffusivity = solution.concentration[ion], solution.diffusivity[ion]
        r, across = _quadrature(grid.r[rows])
        drift = np.sum(excess.gradient(x, r) * phi.gradient(x, r), axis=0) + (
            1 + excess.value(x, r)
        ) * phi.laplacian(x, r)
        ions[ion][:, rows] -= (
            diffusivity * bulk * (excess.laplacian(x, r) + z * drift) * r @ across.T
        )
        poisson[:, rows] -= z * bulk * excess.value(x, r) * r @ across.T

        radial_flux = (
            -diffusivity
            * bulk
            * (
                excess.gradient(x, faces)[1]
                + z * (1 + excess.value(x, faces)) * phi.gradient(x, faces)[1]
            )
        )
        inner = solutions[0].concentration[ion] * (1 + _CYTOSOL[ion].value(x, faces)[:, 0])
        outer = solutions[1].concentration[ion] * (1 + _BATH[ion].value(x, faces)[:, 1])
        through = _CONDUCTANCE[ion] * (z * vm + np.log(inner / outer))
        ions[ion][:, face_rows[side]] += normal * (
            through * _OUTER - radial_flux[:, side] * faces[side]
        )

    current = poisson / _STEP + np.tensordot(solutions[0].valence, ions, 1)
    return np.stack([along @ each for each in (*ions, current)], axis=-1)
