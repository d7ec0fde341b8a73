"""The resting state, settled on one radial column with only the leak and the pump at work."""

from contextlib import closing
from dataclasses import dataclass

import numpy as np
from mpi4py import MPI

from axon_pnp.arrays import Floats, Indices
from axon_pnp.case.schema import SIDES, Case, flux_per_conductance, per_ion
from axon_pnp.case.settings import SolverSettings
from axon_pnp.errors import RunError
from axon_pnp.mesh.domain import Domain
from axon_pnp.mesh.grid import Grid, hat_integrals
from axon_pnp.mesh.myelin import membrane_permittivity, sheath_permittivities
from axon_pnp.physics.constants import FLUX_PER_CURRENT_DENSITY
from axon_pnp.solver.newton import Newton
from axon_pnp.solver.stencil import implicit_euler
from axon_pnp.solver.system import FacetMeans, System, assign
from axon_pnp.stopwatch import Stopwatch

# Without a pump the concentrations drift for ever, so rest is defined by how long it settles.
_TIME_CONSTANTS = 14
_STEPS = 100
_CHARGING_STEPS = 20
_CHARGING_STEP = 5.0  # ms: much longer ones are lost to round-off
_TOLERANCE = 1e-8


@dataclass(frozen=True)
class Column:
    """A state that does not vary along x."""

    values: Floats
    """The unknowns in each row."""
    means: FacetMeans
    """The terms of each membrane, from the axis outward."""


@dataclass(frozen=True)
class Rest:
    """Rest on bare membrane, and under myelin if there is any."""

    bare: Column
    sheathed: Column
    bareness: Floats
    """The weight of the bare column in each column of vertices."""

    def values(self, columns: Indices, rows: Indices) -> Floats:
        """Return the unknowns at some vertices."""
        weight = self.bareness[columns, None]
        return weight * self.bare.values[rows] + (1 - weight) * self.sheathed.values[rows]


def find_rest(case: Case, grid: Grid) -> Rest:
    """Compute the resting state on this rank alone."""
    domain = Domain(grid.column(), MPI.COMM_SELF)
    bare, sheath = case.membrane.permittivity, sheath_permittivities(case)[0]
    column = _settle(case, domain, bare)
    if sheath == bare:
        return Rest(column, column, np.ones(len(grid.x)))
    # The layers' charge is proportional to the permittivity that a vertex has on either side.
    lengths = np.diff(grid.x)
    charges = np.convolve(membrane_permittivity(case, grid.midpoints) * lengths, [0.5, 0.5])
    at_vertices = charges / hat_integrals(grid.x, 0, grid.x[-1])
    return Rest(column, _settle(case, domain, sheath), (at_vertices - sheath) / (bare - sheath))


def _settle(case: Case, domain: Domain, permittivity: float) -> Column:
    system = System(case, domain, np.array([permittivity]))
    if case.model == "pnp" and any(getattr(case.membrane.surface_charge, side) for side in SIDES):
        _form_layers(system)
    leak, pump = case.membrane.leak, case.membrane.pump
    conductance = leak.conductance * per_ion(case, leak.shares) * flux_per_conductance(case)
    assign(system.pathways.conductance, conductance)
    if pump is not None and pump.max_current is not None:
        assign(system.pathways.pump_rate, pump.max_current * FLUX_PER_CURRENT_DENSITY)
    step = _TIME_CONSTANTS * float(system.capacitance.max()) / leak.conductance / _STEPS
    equations = system.equations(np.empty(0, dtype=int))
    with closing(Newton(equations, SolverSettings(), Stopwatch())) as newton:
        for _ in range(_STEPS):
            if pump is not None and pump.balanced:
                means = system.facet_means()
                rate = balancing_pump_rate(case, conductance * means.ohmic_drive, means)
                assign(system.pathways.pump_rate, rate)
            _step(system, newton, step)
    order = np.argsort(system.facets.membranes)
    means = FacetMeans(**{name: each[order] for name, each in vars(system.facet_means()).items()})
    return Column(domain.vertices.gather(system.unknowns.values).mean(axis=0), means)


def balancing_pump_rate(case: Case, passive_flux: Floats, means: FacetMeans) -> Floats:
    """Return the pump's rate at saturation that sends out all the Na that leaks in."""
    influx = -passive_flux[..., list(case.ions).index("Na")]
    return np.asarray(influx / (3 * means.pump_saturation))


def _form_layers(system: System) -> None:
    """Switch the fixed charge on by degrees, while reservoirs supply its counter-ions."""
    grid = system.domain.grid
    cores = [grid.core_row(compartment) for compartment in range(len(grid.membrane_rows))]
    charges = [face.fixed_charge for face in (system.terms.inside, system.terms.outside)]
    targets = [float(charge.value) for charge in charges]
    reservoirs = system.equations(np.flatnonzero(np.isin(system.domain.rows, cores)))
    # The layers change too much in each step for a Jacobian to be kept.
    with closing(Newton(reservoirs, SolverSettings(linear="direct"), Stopwatch())) as newton:
        for step in range(1, 2 * _CHARGING_STEPS):  # the second half lets the bath refill
            for charge, target in zip(charges, targets, strict=True):
                charge.value = target * min(step / _CHARGING_STEPS, 1) ** 2
            _step(system, newton, _CHARGING_STEP)


def _step(system: System, newton: Newton, size: float) -> None:
    unknowns = system.unknowns
    unknowns.begin_step(implicit_euler(np.zeros(1), size), [unknowns.values.copy()])
    if newton.solve(_TOLERANCE) is None or unknowns.values[:, :-1].min() <= -1:
        raise RunError(
            "found no resting state with positive concentrations; check the ions, the pump and "
            "the surface charge, or raise mesh.refinement"
        )
