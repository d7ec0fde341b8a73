"""Keeping MPI ranks in step when only one of them meets an error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import SupportsFloat

import numpy as np
from mpi4py import MPI

from axon_pnp.errors import InputError, RunError

type Comm = MPI.Intracomm


def largest(comm: Comm, *values: SupportsFloat) -> list[float]:
    """Return the maximum of each value over all ranks. NaN counts as infinite."""
    buffer = np.array(values, dtype=float)
    buffer[np.isnan(buffer)] = np.inf
    comm.Allreduce(MPI.IN_PLACE, buffer, op=MPI.MAX)
    return [float(value) for value in buffer]


@contextmanager
def together(comm: Comm) -> Iterator[None]:
    """Raise on every rank if the block raises on any. The block itself must not communicate."""
    failure: Exception | None = None
    try:
        yield
    except Exception as error:
        failure = error
    if not largest(comm, failure is not None)[0]:
        return
    report = None if failure is None else (isinstance(failure, InputError), _describe(failure))
    is_input, message = next(each for each in comm.allgather(report) if each is not None)
    raise (InputError if is_input else RunError)(message) from failure


def on_root[T](comm: Comm, task: Callable[[], T], root: int = 0) -> T:
    """Do a task on one rank, and give its result or its error to all."""
    with together(comm):
        result = task() if comm.rank == root else None
    shared: T = comm.bcast(result, root)
    return shared


def machine_count(comm: Comm) -> int:
    """Return over how many machines the ranks are spread."""
    return len(set(comm.allgather(MPI.Get_processor_name())))


def _describe(error: Exception) -> str:
    if isinstance(error, InputError | RunError):
        return str(error)
    if isinstance(error, OSError):
        return f"{error}; free some disk space or check the permissions"
    return f"{type(error).__name__}: {error}"
