"""The weakest stimulus that sends a spike along the axon."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from mpi4py import MPI

from axon_pnp.analysis.spikes import SITES
from axon_pnp.case.loading import CaseSource, load_case
from axon_pnp.case.schema import Case, electrolyte
from axon_pnp.case.stimuli import CurrentPulses, Injection, VoltageClamp
from axon_pnp.errors import InputError, RunError
from axon_pnp.parallel import Comm, largest, machine_count, together
from axon_pnp.running.guards import computing
from axon_pnp.running.plan import estimate_needs
from axon_pnp.running.restart import find_start, take_over
from axon_pnp.running.simulation import simulating

_STRIDE = 4  # the factor between trials while there is no bracket
_MOST_STRIDES = 15


@dataclass(frozen=True)
class Threshold:
    """A bracket around the threshold. Of a waveform, the currents are those of its peak."""

    current_nA: float  # noqa: N815
    """The weakest current that was seen to fire."""
    lower_bound_nA: float  # noqa: N815
    """The strongest that was seen not to."""
    trials: int
    """The number of simulations."""


def threshold(
    case: CaseSource,
    *,
    stimulus: int = 0,
    tolerance: float = 0.01,
    progress: bool = False,
    comm: Comm | None = None,
) -> Threshold:
    """Scale one stimulus, counted from 0, until a spike just travels, to a relative tolerance.

    A spike has travelled when a place at the far end of the axon, beyond 70% of the length or
    before 30%, is above 0 mV while its own channels pass an inward current.
    """
    comm = comm or MPI.COMM_WORLD
    with together(comm):
        case = load_case(case)
        scaled = _scaled_stimulus(case, stimulus)
        if not 1e-9 <= tolerance < 1:
            raise InputError(f"tolerance: must lie between 1e-9 and 1, not {tolerance}")
    values = scaled.signal.values
    peak = float(values[np.argmax(np.abs(values))])
    trials = 0

    def fires(factor: float) -> bool:
        nonlocal trials
        trials += 1
        if isinstance(scaled, CurrentPulses):
            change: dict[str, object] = {"amplitude": f"{factor * peak} nA"}
        else:
            change = {"scale": factor * scaled.scale}
        try:
            fired = _spike_travels(load_case(case, {f"stimuli.{stimulus}": change}), scaled, comm)
        except RunError as error:
            raise RunError(f"the trial with {factor * peak:.4g} nA failed: {error}") from error
        if progress and comm.rank == 0:
            print(f"{factor * peak:.5g} nA: {'spike' if fired else 'no spike'}", flush=True)
        return fired

    with computing(comm):
        lower, upper = find_threshold(fires, tolerance)
    return Threshold(upper * peak, lower * peak, trials)


def _scaled_stimulus(case: Case, index: int) -> Injection:
    if not 0 <= index < len(case.stimuli):
        raise InputError(
            f"stimulus: the case has {len(case.stimuli)} stimuli, counted from 0; name one"
        )
    stimulus = case.stimuli[index]
    if isinstance(stimulus, VoltageClamp) or not stimulus.signal.values.any():
        raise InputError(
            f"stimuli.{index}: a threshold needs a current that is not zero, to start from"
        )
    return stimulus


def find_threshold(fires: Callable[[float], bool], tolerance: float) -> tuple[float, float]:
    """Return factors that do not and that do fire. A failed trial never counts as either."""
    lower, upper, factor = 0.0, math.inf, 1.0
    failure: RunError | None = None
    for _ in range(_MOST_STRIDES):
        try:
            lower, upper = (lower, factor) if fires(factor) else (factor, upper)
        except RunError as error:
            if lower or upper < math.inf:
                raise
            failure = error  # the first guess may just be far too strong
        if lower and upper < math.inf:
            break
        if lower and failure is not None:
            raise failure
        factor = factor * _STRIDE if lower else factor / _STRIDE
    else:
        if lower:
            raise RunError(
                "no spike travels at any strength; check the channels, or raise time.end"
            )
        raise failure or RunError(
            "the axon fires however weak this stimulus is; remove the other causes"
        )
    while upper - lower > tolerance * lower:
        factor = math.sqrt(lower * upper)
        lower, upper = (lower, factor) if fires(factor) else (factor, upper)
    return lower, upper


def _spike_travels(case: Case, stimulus: Injection, comm: Comm) -> bool:
    grid, start = find_start(case, comm)
    estimate_needs(case, grid, comm.size).check_memory(machine_count(comm))
    with simulating(case, grid, comm) as simulation:
        take_over(simulation, start)
        facets, geometry = simulation.system.facets, case.geometry
        x = grid.midpoints[facets.columns]
        from_left = geometry.locate(stimulus.x) <= geometry.length / 2
        far = x >= geometry.site(SITES[-1]) if from_left else x <= geometry.site(SITES[0])
        watched, valence = far & (facets.membranes == 0), electrolyte(case, "inside").valence
        while not simulation.finished:
            simulation.advance()
            firing = (simulation.state.vm > 0) & (simulation.means.flux @ valence < 0)
            if largest(comm, np.any(firing & watched))[0]:
                return True
    return False
