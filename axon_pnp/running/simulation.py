"""A case in motion: the mesh, the equations and the solver, joined and stepped in time."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass

import numpy as np

from axon_pnp.arrays import Floats, Indices
from axon_pnp.case.schema import Case
from axon_pnp.errors import RunError
from axon_pnp.mesh.domain import Domain
from axon_pnp.mesh.grid import Grid
from axon_pnp.mesh.myelin import membrane_permittivity
from axon_pnp.parallel import Comm, largest, on_root, together
from axon_pnp.running.guards import computing
from axon_pnp.solver.control import SMALLEST_STEP, Outcome, step_control
from axon_pnp.solver.densities import Densities, resting_densities
from axon_pnp.solver.diagnosis import BREAKDOWN_VOLTAGE, describe_extremes
from axon_pnp.solver.gating import Gating
from axon_pnp.solver.kinetics import Kinetics
from axon_pnp.solver.ledger import Ledger
from axon_pnp.solver.newton import Newton
from axon_pnp.solver.rest import find_rest
from axon_pnp.solver.stencil import DEPTH, Stencil, combine
from axon_pnp.solver.stimulation import Stimulation
from axon_pnp.solver.system import FacetMeans, System
from axon_pnp.stopwatch import Stopwatch

_SMALL_RESPONSE = 1.0  # mV: below it, the drift at rest is a large part, and needs more care
_LEAST_ERROR = 1e-6  # mV
_NEWTON_SHARE = 0.008  # of the error that a step may make
_LEAST_NEWTON_TOLERANCE = 1e-8  # round-off stalls Newton not far below
_CONCENTRATION_SLACK = 10  # concentrations act on Vm only through their logarithm
_EXCITED = -50.0  # mV


@dataclass(frozen=True)
class State:
    """One rank's part of the solution at one time."""

    time: float
    values: Floats
    gates: Floats
    vm: Floats
    account: Floats


class Simulation:
    """Starts at rest, and takes one step for each call of `advance`. All ranks call together."""

    def __init__(
        self, case: Case, grid: Grid, comm: Comm, echo: Callable[[float], Floats] | None = None
    ) -> None:
        """With `echo`, nothing crosses the membranes, and φ on the axis is echo(time) in mV."""
        self.case, self.comm, self._echo = case, comm, echo
        self.clock = Stopwatch()
        self.kinetics = Kinetics(case)
        rest = on_root(comm, lambda: find_rest(case, grid))
        self.domain = domain = Domain(grid, comm)
        self.system = system = System(case, domain, membrane_permittivity(case, grid.midpoints))
        self.resting_vm = rest.bare.means.vm * system.thermal_voltage
        densities = resting_densities(case, grid, self.kinetics, rest.bare.means)
        if echo is not None:
            densities = Densities(*(0 * each for each in vars(densities).values()))
        self._gating = Gating(system, self.kinetics, densities, self.resting_vm)
        self.stimulation = Stimulation(system)
        self._stops = np.append(
            self.stimulation.corners[self.stimulation.corners < case.time.end], case.time.end
        )

        self._open_ends = self._find_open_ends()
        self._axis = np.flatnonzero((domain.rows == 0) & (echo is not None))
        pinned = np.union1d(self._open_ends, self._axis)
        self._ledger = Ledger(system, pinned)
        self.newton = Newton(system.equations(pinned), case.solver, self.clock)
        self.control = step_control(case.solver.scheme, case.solver.max_step)
        self.steps = 0
        self.shortened = False
        """Whether a step has been fitted to the case's end."""
        self.response = 0.0
        """The farthest that any Vm has been from rest, in mV."""
        self.history: list[State] = []
        """The latest states since the last jump in a stimulus, newest first."""
        self.means: FacetMeans
        self.start_from(rest.values(domain.columns, domain.rows), self._gating.gates.copy())

    def _find_open_ends(self) -> Indices:
        """Return the vertices at which the middle of a bundle's gap meets the bath."""
        bundle, domain = self.case.geometry.bundle, self.domain
        if bundle is None or bundle.ends == "sealed":
            return np.empty(0, dtype=int)
        at_end = np.isin(domain.columns, [0, len(domain.grid.x) - 1])
        return np.flatnonzero(at_end & (domain.rows == domain.grid.core_row(1)))

    def start_from(self, values: Floats, gates: Floats) -> None:
        """Make a state that of time zero."""
        unknowns = self.system.unknowns
        unknowns.hold(values)
        self._gating.hold(gates)
        self.means = self.system.facet_means()
        vm = self.means.vm * self.system.thermal_voltage
        self.history = [State(0.0, values, gates, vm, self._ledger.open_account(values))]
        self.initial_vm = vm

    @property
    def state(self) -> State:
        """The latest state."""
        return self.history[0]

    @property
    def finished(self) -> bool:
        """Whether the case's end is reached."""
        return self.state.time >= self.case.time.end

    @property
    def landing(self) -> bool:
        """Whether the next step is the first that would differ in a longer run."""
        return not self.shortened and self.control.shortens(self.case.time.end - self.state.time)

    def ion_balance_error(self) -> float:
        """Return how well the closed compartments' amounts match what crossed or was injected."""
        return self._ledger.error(self.state.values, self.state.account)

    def close(self) -> None:
        """Free the solver."""
        self.newton.close()

    def advance(self) -> None:
        """Take one step, retrying with shorter ones until it is accurate."""
        now = self.state.time
        self.shortened |= self.landing
        after_jump = now == 0 or now in self.stimulation.jumps
        if after_jump:
            del self.history[1:]
            self.control.restart()
        stop = float(self._stops[np.searchsorted(self._stops, now, side="right")])
        times = np.array([state.time for state in self.history])
        while True:
            size = self.control.fitted(stop - now)
            end = stop if size == stop - now else now + size
            state = self._attempt(self.control.stencil(times, size), times, end)
            if state is not None:
                break
            self.newton.counts.update(retries=1)
            if self.control.size < SMALLEST_STEP:
                raise self._failure(
                    f"no step down to {1e6 * SMALLEST_STEP:g} ns gives a solution", self.state
                )
        # φ jumps with a stimulus, so the state before the jump is no guide to those after it.
        self.history = [state] if after_jump else [state, *self.history][:DEPTH]
        self.steps += 1

    def _attempt(self, stencil: Stencil, times: Floats, end: float) -> State | None:
        """Return the state after a step, or None if the control wants a shorter one."""
        system, history, unknowns = self.system, self.history, self.system.unknowns
        unknowns.begin_step(stencil, [state.values for state in history])
        unknowns.values[self._open_ends] = 0
        if self._echo is not None:
            on_axis = self._echo(end)[self.domain.columns[self._axis]]
            unknowns.values[self._axis, -1] = on_axis / system.thermal_voltage
        else:
            self.stimulation.apply(stencil, times, end)
        with self.clock("gates"), together(self.comm):
            self._gating.advance(stencil, self.state.gates, [state.vm for state in history])
        iterations = self._solve()
        if iterations is None or largest(self.comm, -unknowns.values[:, :-1].min())[0] >= 1:
            self.control.fail(stencil.size)
            return None

        with self.clock("gates"):
            means = system.facet_means()
            vm = means.vm * system.thermal_voltage
            self._gating.correct(vm)
        accounts = [state.account for state in history]
        account = self._ledger.book(stencil, accounts, means, self.stimulation.axon_ions)
        state = State(end, unknowns.values.copy(), self._gating.gates.copy(), vm, account)
        response, highest, strain = largest(
            self.comm,
            max(self.response, np.abs(vm - self.initial_vm).max()),
            vm.max(),
            np.abs(vm).max(),
        )
        excited = highest > _EXCITED or self.stimulation.is_on(end)
        if not self.control.accepts(
            Outcome(stencil.size, iterations, self._error(stencil, state, response), excited)
        ):
            return None
        if strain > BREAKDOWN_VOLTAGE:
            raise self._failure("the membrane would break down", state)
        self.response, self.means = response, means
        return state

    def _allowed_error(self, response: float) -> float:
        """Return the error in mV that one step may make."""
        care = min(1, (response / _SMALL_RESPONSE) ** 0.5)
        return max(self.case.solver.tolerance * response * care, _LEAST_ERROR)

    def _solve(self) -> int | None:
        allowed = self._allowed_error(self.response) / self.system.thermal_voltage
        tolerance = max(_NEWTON_SHARE * allowed, _LEAST_NEWTON_TOLERANCE)
        return self.newton.solve(tolerance, self.stimulation.load)

    def _error(self, stencil: Stencil, state: State, response: float) -> float:
        """Estimate a step's error in Vm, the gates and the concentrations, over the tolerance."""
        if stencil.error_factor == 0:
            return 0.0
        tolerance = self.case.solver.tolerance
        vm = combine(stencil.prediction, [each.vm for each in self.history])
        gates = combine(stencil.prediction, [each.gates for each in self.history])
        predicted = combine(stencil.prediction, [each.values for each in self.history])
        surprise = np.abs(state.values - predicted) / (1 + np.abs(state.values))
        errors = largest(
            self.comm,
            np.abs(state.vm - vm).max() * tolerance / self._allowed_error(response),
            np.abs(state.gates - gates).max(initial=0),
            surprise[:, :-1].max() / _CONCENTRATION_SLACK,
        )
        return stencil.error_factor * max(*errors, 1e-300) / tolerance

    def _failure(self, reason: str, state: State) -> RunError:
        extremes = describe_extremes(self.system, state.values, state.vm)
        return RunError(
            f"at t = {state.time:.6g} ms {reason}: {extremes}. "
            "Weaken the stimulus, or if that is as meant, raise mesh.refinement"
        )


@contextmanager
def simulating(
    case: Case, grid: Grid, comm: Comm, echo: Callable[[float], Floats] | None = None
) -> Iterator[Simulation]:
    """Yield a simulation. An unforeseen error ends all ranks before closing would wait for them."""
    with closing(Simulation(case, grid, comm, echo)) as simulation, computing(comm):
        yield simulation
