"""Starting and resuming runs."""

import os
import re
import sys
from collections.abc import Mapping
from contextlib import ExitStack, closing
from importlib import import_module
from pathlib import Path
from time import monotonic
from typing import Any

from mpi4py import MPI

from axon_pnp.case.loading import CaseSource, load_case
from axon_pnp.case.schema import Case
from axon_pnp.errors import InputError
from axon_pnp.export.formats import export_fields
from axon_pnp.parallel import Comm, on_root, together
from axon_pnp.results import folder as files
from axon_pnp.results.checkpoint import checkpoint_files, read_checkpoint
from axon_pnp.results.result import Result
from axon_pnp.running.guards import computing
from axon_pnp.running.inspection import check_fit
from axon_pnp.running.observer import Observer
from axon_pnp.running.plan import with_defaults
from axon_pnp.running.restart import find_start, restore, take_over
from axon_pnp.running.simulation import simulating
from axon_pnp.running.stepper import Stepper

_CHANGEABLE_ON_RESUME = re.compile(
    r"time\.end|output\.checkpoint_interval|solver\.(?!scheme).+|membrane\.channels\..+\.kinetics"
)


def run(
    case: CaseSource,
    out: str | os.PathLike[str] | None = None,
    *,
    overwrite: bool = False,
    progress: bool = False,
    comm: Comm | None = None,
) -> Result:
    """Simulate a case into the folder `out`, or into a new one under runs/.

    Under MPI, all ranks of `comm` (by default, all ranks) call it together. Raises InputError
    before any work, RunError if the run fails, and RunInterrupted after SIGINT or SIGTERM.
    """
    began, comm = monotonic(), comm or MPI.COMM_WORLD
    with together(comm):
        case = with_defaults(load_case(case))
        if out is not None and os.path.abspath(out) == case.initial_state:
            raise InputError("--out: the run would replace its own initial_state; choose another")
    with computing(comm), ExitStack() as stack:
        if out is not None:
            on_root(comm, lambda: files.check_free(Path(out), overwrite=overwrite))
        grid, start = find_start(case, comm)
        check_fit(case, grid, Path(out or "runs"), comm)
        if progress and comm.rank == 0:
            print(f"{case.name}: building the mesh and the equations", file=sys.stderr, flush=True)
        if comm.rank == comm.size - 1:  # it draws at the end, and is idle while rank 0 finds rest
            import_module("axon_pnp.plotting.overview")
            import_module("xarray")
        simulation = stack.enter_context(simulating(case, grid, comm))
        take_over(simulation, start)
        del start
        folder = on_root(comm, lambda: files.new_folder(case.name)) if out is None else Path(out)
        lock = _lock(folder, comm, stack)
        with together(comm):
            if lock is not None:
                lock.clear(overwrite=overwrite)
        stepper = Stepper(folder, lock, simulation, Observer(simulation), began)
        stepper.complete(resumed=False, progress=progress)
        return _finish(folder, case, comm)


def resume(
    folder: str | os.PathLike[str],
    overrides: Mapping[str, Any] | None = None,
    *,
    progress: bool = False,
    comm: Comm | None = None,
) -> Result:
    """Go on from a run's last checkpoint, on any number of ranks.

    `overrides` may move `time.end`, which extends a finished run. It may also change the solver's
    settings and `output.checkpoint_interval`, and must give any Python channel's `kinetics` again.
    """
    began, comm, folder = monotonic(), comm or MPI.COMM_WORLD, Path(folder)
    with together(comm):
        status = files.read_summary(folder)["status"]
        for name in overrides or {}:
            if not _CHANGEABLE_ON_RESUME.fullmatch(name):
                raise InputError(
                    f"{name}: cannot change within a run; start a new one with `axon-pnp run`"
                )
        case = load_case(folder / files.CASE, overrides)
        extended = case.time.end > load_case(folder / files.CASE).time.end
    with computing(comm), ExitStack() as stack:
        lock = _lock(folder, comm, stack)
        # A run that was killed before its first checkpoint has computed nothing yet.
        resumed = on_root(comm, lambda: status == "finished" or bool(checkpoint_files(folder)))
        if resumed:
            with together(comm):
                checkpoint = read_checkpoint(folder, to_extend=extended) if comm.rank == 0 else None
            grid, time, spent = comm.bcast(
                checkpoint
                and (checkpoint.grid, checkpoint.times[0], checkpoint.notes["wall_time_s"])
            )
        else:
            (grid, checkpoint), time, spent = find_start(case, comm), 0.0, 0.0
        if case.time.end < time:
            raise InputError(
                f"time.end: the run has already reached {time:.6g} ms; give a later end"
            )
        check_fit(case, grid, folder, comm, written=time / case.time.end)
        simulation = stack.enter_context(simulating(case, grid, comm))
        if not resumed:
            take_over(simulation, checkpoint)
        observer = Observer(simulation)
        if resumed:
            restore(simulation, observer, checkpoint)
        del checkpoint
        Stepper(folder, lock, simulation, observer, began - spent).complete(
            resumed=resumed, progress=progress
        )
        return _finish(folder, case, comm)


def _lock(folder: Path, comm: Comm, stack: ExitStack) -> files.FolderLock | None:
    with together(comm):
        return stack.enter_context(closing(files.FolderLock(folder))) if comm.rank == 0 else None


def _finish(folder: Path, case: Case, comm: Comm) -> Result:
    def draw() -> None:
        from axon_pnp.plotting.overview import overview  # only one rank needs matplotlib
        from axon_pnp.plotting.style import save

        save(overview(Result(folder)), folder / files.OVERVIEW)

    on_root(comm, draw, root=comm.size - 1)
    for name in case.output.fields.formats:
        if name in files.EXPORTS:
            export_fields(folder, name, comm)
    return Result(folder)
