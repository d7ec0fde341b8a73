"""Writing a simulation's steps into its folder."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from axon_pnp.arrays import Floats
from axon_pnp.case.schema import electrolyte
from axon_pnp.parallel import together
from axon_pnp.physics.constants import FARADAY
from axon_pnp.physics.signals import TIME_DECIMALS
from axon_pnp.results import folder as files
from axon_pnp.results.appending import CsvFile, NetcdfFile
from axon_pnp.results.snapshots import CHARGE_DENSITY, POTENTIAL, SnapshotWriter
from axon_pnp.running import schedule
from axon_pnp.running.observer import Observer, bulk_by_row
from axon_pnp.running.plan import stored_region
from axon_pnp.running.simulation import Simulation
from axon_pnp.solver.stencil import combine

_BATCH = 200  # rows at once: one long step can span thousands


class Recorder:
    """All ranks call together, and rank 0 writes."""

    def __init__(
        self, folder: Path, simulation: Simulation, observer: Observer, *, resumed: bool
    ) -> None:
        self._simulation, self._observer = simulation, observer
        case = simulation.case
        self._written_until = simulation.state.time if resumed else -1.0
        self._columns, self._region = stored_region(case, simulation.domain.grid)
        self._files: list[CsvFile | NetcdfFile] = []
        self._snapshots: SnapshotWriter | None = None
        keep_until = round(self._written_until, TIME_DECIMALS) if resumed else None
        with together(simulation.comm):
            if observer.is_root:
                self._files = [
                    CsvFile(folder / files.TRACES, ["time_ms", *observer.trace_names], keep_until),
                    NetcdfFile(
                        folder / files.RECORDS,
                        observer.fixed_variables(),
                        observer.variables,
                        keep_until,
                    ),
                ]
                if case.output.fields.formats:
                    names = [POTENTIAL, *case.ions, CHARGE_DENSITY]
                    self._snapshots = SnapshotWriter(folder, self._region, names, keep_until)

    def record(self) -> None:
        """Write what has fallen due since the last call, interpolating within the step."""
        simulation, observer = self._simulation, self._observer
        case, span = simulation.case, (self._written_until, simulation.state.time)
        with together(simulation.comm):
            intervals = case.output.interval, schedule.record_interval(case)
            parts = slice(len(observer.trace_names)), slice(None)
            for file, interval, part in zip(self._files, intervals, parts, strict=False):
                for times in _batches(schedule.regular_times(interval, case.time.end, *span)):
                    file.append(times, observer.at(times, part))
        for time in schedule.snapshot_times(case, *span).tolist():
            local = combine(observer.weights(time), [state.values for state in simulation.history])
            values = simulation.domain.vertices.gather(local)
            with together(simulation.comm):
                if self._snapshots is not None:
                    self._snapshots.write(time, self._physical(values))
        self._written_until = span[1]

    def _physical(self, values: Floats) -> dict[str, Floats]:
        case = self._simulation.case
        values = values[self._columns, : len(self._region.r)]
        bulk = bulk_by_row(case, self._region)
        excess = bulk * values[..., :-1]
        return {
            POTENTIAL: values[..., -1] * self._simulation.system.thermal_voltage,
            **dict(zip(case.ions, np.moveaxis(bulk + excess, -1, 0), strict=True)),
            CHARGE_DENSITY: FARADAY * excess @ electrolyte(case, "inside").valence,
        }

    def sync(self) -> None:
        """Put all that is written on the disk. Only rank 0 has anything to do."""
        for file in self._files:
            file.sync()
        if self._snapshots is not None:
            self._snapshots.sync()

    def close(self) -> None:
        """Close the files."""
        for file in self._files:
            file.close()


def _batches(times: Floats) -> Iterator[Floats]:
    return (times[first : first + _BATCH] for first in range(0, len(times), _BATCH))
