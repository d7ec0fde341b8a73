"""Stepping a simulation to its end, so that its folder is sound at every moment."""

import logging
import signal
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from time import monotonic

from axon_pnp.case.loading import to_toml
from axon_pnp.errors import RunError, RunInterrupted
from axon_pnp.parallel import largest, on_root
from axon_pnp.results import folder as files
from axon_pnp.results.checkpoint import write_checkpoint
from axon_pnp.running.guards import deferred_signals
from axon_pnp.running.observer import Observer
from axon_pnp.running.progress import ProgressReport
from axon_pnp.running.recorder import Recorder
from axon_pnp.running.restart import capture
from axon_pnp.running.simulation import Simulation
from axon_pnp.running.summary import summarise

_log = logging.getLogger(__name__)


class Stepper:
    """All ranks call together. Rank 0 holds the folder's lock."""

    def __init__(
        self,
        folder: Path,
        lock: files.FolderLock | None,
        simulation: Simulation,
        observer: Observer,
        began: float,
    ) -> None:
        """`began` is the moment on the monotonic clock from which wall time counts."""
        self._folder, self._lock, self._began = folder, lock, began
        self._simulation, self._observer = simulation, observer
        self._comm = simulation.comm

    def complete(self, *, resumed: bool, progress: bool) -> None:
        """Step to the end. On a signal or a failure, record that and then raise it."""
        try:
            with deferred_signals() as received:
                self._write_summary("running")
                on_root(self._comm, self._write_case)
                recorder = Recorder(self._folder, self._simulation, self._observer, resumed=resumed)
                with closing(recorder):
                    stopped_by = self._step(recorder, received, progress)
                self._write_summary("interrupted" if stopped_by else "finished")
        except RunError as error:
            if self._lock is not None:
                self._lock.release_space()
            with suppress(RunError):  # the first failure is the one to report
                self._write_summary("failed", error=str(error))
            raise RunError(f"{error}. What was computed is kept in {self._folder}") from error
        if stopped_by:
            raise RunInterrupted(
                f"{signal.Signals(stopped_by).name} at t = {self._simulation.state.time:.6g} ms; "
                f"go on with: axon-pnp resume {self._folder}",
                stopped_by,
            )

    def _step(self, recorder: Recorder, received: list[int], progress: bool) -> int:
        """Return the number of the signal that ended the stepping, or zero."""
        simulation, case = self._simulation, self._simulation.case
        with simulation.clock("output"):
            recorder.record()
        checkpointed = self._checkpoint(recorder)
        stopped_by, first_step = 0.0, simulation.steps + 1
        with ExitStack() as stack:
            report = None
            if progress and self._observer.is_root:
                report = ProgressReport(case.name, simulation.state.time, case.time.end)
                stack.enter_context(closing(report))
            while not simulation.finished and not stopped_by:
                self._advance(recorder)
                if report is not None:
                    report.update(simulation.state.time)
                if simulation.steps == first_step and self._observer.is_root:
                    for name in simulation.newton.unused_options():
                        _log.warning(
                            "solver.petsc.%s: PETSc has not used this option; check its name", name
                        )
                stopped_by, waited = largest(
                    self._comm, max(received, default=0), monotonic() - checkpointed
                )
                due = 1e3 * waited >= case.output.checkpoint_interval
                if due or stopped_by or simulation.landing or simulation.finished:
                    checkpointed = self._checkpoint(recorder)
        return 0 if simulation.finished else int(stopped_by)

    def _advance(self, recorder: Recorder) -> None:
        try:
            with self._simulation.clock("stepping"):
                self._simulation.advance()
        except RunError:
            with suppress(RunError):
                self._checkpoint(recorder)  # of the last good step
            raise
        with self._simulation.clock("output"):
            self._observer.observe()
            recorder.record()

    def _checkpoint(self, recorder: Recorder) -> float:
        def write() -> None:
            recorder.sync()  # a checkpoint must never be ahead of the results
            write_checkpoint(self._folder, checkpoint)

        with self._simulation.clock("output"):
            checkpoint = capture(self._simulation, self._observer, monotonic() - self._began)
            on_root(self._comm, write)
        self._write_summary("running")
        return monotonic()

    def _write_case(self) -> None:
        files.write_atomically(
            self._folder / files.CASE, to_toml(self._simulation.case), durable=True
        )
        if self._lock is not None:
            self._lock.reserve_space()

    def _write_summary(self, status: str, **extra: str) -> None:
        summary = summarise(self._simulation, self._observer, status, monotonic() - self._began)
        on_root(self._comm, lambda: files.write_summary(self._folder, summary | extra))
