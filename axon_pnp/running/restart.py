"""Between a simulation on any number of ranks and a checkpoint on rank 0."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from axon_pnp.analysis.spikes import SpikeLog
from axon_pnp.case.schema import Case
from axon_pnp.errors import InputError
from axon_pnp.mesh.grid import Grid
from axon_pnp.mesh.layout import build_grid
from axon_pnp.parallel import Comm, together
from axon_pnp.results.checkpoint import Checkpoint, read_checkpoint
from axon_pnp.results.result import Result
from axon_pnp.running.observer import Observer
from axon_pnp.running.simulation import Simulation, State


def capture(simulation: Simulation, observer: Observer, wall_time: float) -> Checkpoint:
    """Gather a checkpoint. Only that of rank 0 is whole."""
    vertices, facets = simulation.domain.vertices, simulation.system.facets.placement
    history = simulation.history
    notes = {
        "steps": simulation.steps,
        "shortened": simulation.shortened,
        "wall_time_s": wall_time,
        "thermal_voltage_mV": simulation.system.thermal_voltage,
        "gate_names": simulation.kinetics.gate_names,
        "response_mV": simulation.response,
        "step_ms": simulation.control.size,
        "patience": simulation.control.patience,
        "spikes": [asdict(log) for log in observer.spikes],
    }
    return Checkpoint(
        simulation.domain.grid,
        notes,
        times=np.array([state.time for state in history]),
        values=np.array([vertices.gather(state.values) for state in history]),
        gates=np.array([facets.gather(state.gates) for state in history]),
        vm=np.array([facets.gather(state.vm) for state in history]),
        accounts=simulation.comm.allreduce(np.array([state.account for state in history])),
        observations=np.array(observer.history),
        initial_vm=facets.gather(simulation.initial_vm),
    )


def restore(simulation: Simulation, observer: Observer, checkpoint: Checkpoint | None) -> None:
    """Put a simulation back where a checkpoint, which rank 0 alone has, left it."""
    comm, vertices, facets = (
        simulation.comm,
        simulation.domain.vertices,
        simulation.system.facets.placement,
    )
    notes, times, accounts = comm.bcast(
        checkpoint and (checkpoint.notes, checkpoint.times, checkpoint.accounts)
    )

    def whole(name: str, index: Any) -> Any:
        return None if checkpoint is None else getattr(checkpoint, name)[index]

    with together(comm):
        if notes["gate_names"] != simulation.kinetics.gate_names:
            raise InputError(
                f"membrane.channels: the run had the gates {notes['gate_names']}; "
                "give the same kinetics"
            )
    simulation.history = [
        State(
            time,
            vertices.scatter(whole("values", index)),
            facets.scatter(whole("gates", index)),
            facets.scatter(whole("vm", index)),
            accounts[index] * (comm.rank == 0),
        )
        for index, time in enumerate(times.tolist())
    ]
    simulation.initial_vm = facets.scatter(whole("initial_vm", ...))
    simulation.steps, simulation.response = notes["steps"], notes["response_mV"]
    simulation.control.size = min(notes["step_ms"], simulation.control.longest)
    simulation.shortened = notes["shortened"] and simulation.finished
    simulation.control.patience = notes["patience"]
    observer.history = [np.empty(0)] * len(times)
    if checkpoint is not None:
        observer.history = list(checkpoint.observations)
        observer.spikes = [SpikeLog(**log) for log in notes["spikes"]]


def find_start(case: Case, comm: Comm) -> tuple[Grid, Checkpoint | None]:
    """Return a case's grid and, on rank 0, the state that it takes over from another run."""
    if case.initial_state is None:
        return build_grid(case), None
    start = None
    with together(comm):
        if comm.rank == 0:
            start = _read_start(case, Path(case.initial_state))
    return comm.bcast(start and start.grid), start


def _read_start(case: Case, folder: Path) -> Checkpoint:
    def essentials(each: Case) -> dict[str, object]:
        membrane = each.membrane
        return {
            "model": each.model,
            "geometry": each.geometry,
            "permittivity": each.permittivity,
            "ions": [
                (name, ion.valence, ion.inside, ion.outside) for name, ion in each.ions.items()
            ],
            "mesh.layout": each.mesh.layout,
            "membrane.thickness": membrane.thickness,
            "membrane.permittivity": membrane.permittivity,
            "membrane.surface_charge": membrane.surface_charge,
        }

    try:
        theirs = essentials(Result(folder).case)
        for name, value in essentials(case).items():
            if value != theirs[name]:
                raise InputError(f"{name} differs from that of {folder}; make the two agree")
        return read_checkpoint(folder)
    except InputError as error:
        raise InputError(f"initial_state: {error}") from None


def take_over(simulation: Simulation, start: Checkpoint | None) -> None:
    """Begin from another run's last state, which rank 0 alone has. New gates start at rest."""
    if simulation.case.initial_state is None:
        return
    notes = simulation.comm.bcast(start and start.notes)
    values = simulation.domain.vertices.scatter(None if start is None else start.values[0])
    values[:, -1] *= notes["thermal_voltage_mV"] / simulation.system.thermal_voltage
    theirs = simulation.system.facets.placement.scatter(None if start is None else start.gates[0])
    gates = simulation.state.gates
    for column, name in enumerate(simulation.kinetics.gate_names):
        if name in notes["gate_names"]:
            gates[:, column] = theirs[:, notes["gate_names"].index(name)]
    simulation.start_from(values, gates)
