"""The echo run: nothing crosses the membrane, and the axis follows a full run's potential."""

import numpy as np
from scipy.interpolate import CubicSpline

from axon_pnp.arrays import Floats
from axon_pnp.case.loading import load_case
from axon_pnp.parallel import Comm
from axon_pnp.results.result import PROFILE, Result, open_records, run_grid
from axon_pnp.running.observer import Observer
from axon_pnp.running.schedule import within
from axon_pnp.running.simulation import simulating


def echo_profile(result: Result, comm: Comm) -> Floats:
    """Return the echo's φ over the profile's (time, r). All ranks call, and all get it."""
    with open_records(result) as records:
        times = records.time.to_numpy()
        on_axis = CubicSpline(times, records.axis_phi.to_numpy().astype(float))
    # The stimuli stay in the case: they inject nothing, but tell the steps where the action is.
    shut = {f"membrane.channels.{name}": None for name in result.case.membrane.channels}
    changes: dict[str, object] = {
        "membrane.regions": [],
        "time.end": f"{times[-1]} ms",
        "output.fields.times": None,
    }
    case = load_case(result.case, {**shut, **changes})
    with simulating(case, run_grid(result), comm, echo=on_axis) as simulation:
        observer, reached, rows = Observer(simulation), -1.0, []
        while True:
            if observer.is_root:
                due = within(times, reached, simulation.state.time)
                rows.append(observer.at(due, observer.parts[PROFILE + "phi"]))
            if simulation.finished:
                return np.concatenate(comm.bcast(rows))
            reached = simulation.state.time
            simulation.advance()
            observer.observe()
