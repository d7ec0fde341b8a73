"""Series that several figures and studies take from a result."""

import numpy as np

from axon_pnp.analysis.spikes import upward_crossings
from axon_pnp.arrays import Floats
from axon_pnp.mesh.sampling import line_weights, radial_weights
from axon_pnp.results.result import Result, run_grid

_LEAD = 2.0  # ms: how long before a spike arrives its field is first felt
_PAUSE = 0.2  # ms: for the field of a stimulus to fade


def membrane_series(result: Result, name: str, x: float, membrane: int = 1) -> Floats:
    """Return one of the membrane's variables at a place, over the records' times."""
    data = result.membrane
    return np.asarray(
        data[name].sel(membrane=membrane).to_numpy() @ line_weights(data.x.to_numpy(), x)
    )


def bath_weights(result: Result, distances: Floats) -> Floats:
    """Return the weights over (row, distance) for distances from the outermost face."""
    grid = run_grid(result)
    weights = [radial_weights(grid, grid.bounds_of(-1)[0] + each) for each in distances]
    return np.reshape(weights, (-1, len(grid.r))).T


def bath_change(result: Result, name: str, distances: Floats) -> Floats:
    """Return the profile's change since time zero, over (time, distance from the last face)."""
    profile = result.profile[name].to_numpy()
    return np.asarray((profile - profile[0]) @ bath_weights(result, distances))


def arrival_time(result: Result) -> float | None:
    """Return when the axon's first spike reaches the profile's place."""
    vm = membrane_series(result, "vm", result.profile.x)
    crossings = upward_crossings(result.membrane.time.to_numpy(), vm)
    return float(crossings[0]) if len(crossings) else None


def passage_start(result: Result) -> float:
    """Return the time from which the profile shows the passing spike, and not the stimulus."""
    arrival = arrival_time(result)
    if arrival is None:
        return 0.0
    ends = [float(stimulus.signal.times[-1]) for stimulus in result.case.stimuli]
    return max(0.0, arrival - _LEAD, *(end + _PAUSE for end in ends if end + 2 * _PAUSE < arrival))


def busiest_time(result: Result) -> float:
    """Return when Vm at the profile's place is farthest from where it began."""
    vm = membrane_series(result, "vm", result.profile.x)
    return float(result.membrane.time[np.argmax(np.abs(vm - vm[0]))])


def far_distances(result: Result, candidates: list[float]) -> Floats:
    """Return those distances in µm that are well clear of the bath's walls."""
    geometry = result.case.geometry
    return np.array(
        [each for each in candidates if each <= min(geometry.length, geometry.outer_radius) / 20]
    )
