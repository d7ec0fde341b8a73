"""Starting MPI ranks, and knowing whether this process is one."""

import os
import re
import shutil
import sys
from pathlib import Path

from axon_pnp.errors import InputError

_RANK_VARIABLES = ("PMI_RANK", "PMIX_RANK", "OMPI_COMM_WORLD_RANK")


def is_launched() -> bool:
    """Whether mpirun or srun has started this process."""
    return any(name in os.environ for name in _RANK_VARIABLES)


def is_root() -> bool:
    """Whether this process is the one that speaks. Alone, it does not touch MPI."""
    if not is_launched():
        return True
    from mpi4py import MPI

    return MPI.COMM_WORLD.rank == 0


def launch(ranks: int | None) -> None:
    """Replace this process with the same command on several ranks, if that is asked for."""
    if ranks is None or ranks == 1:
        return
    if is_launched():
        raise InputError("-n: the ranks are already started by mpirun; use one or the other")
    # The mpirun beside this Python matches its MPI library, and one on the PATH may not.
    search = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    mpirun = shutil.which("mpirun", path=search)
    if mpirun is None:
        raise InputError(
            "-n: found no mpirun; install MPI, or start the ranks with your own launcher"
        )
    if sys.stderr.isatty():
        os.environ.setdefault("TTY_COMPATIBLE", "1")  # tells rich, behind mpirun's pipe
    arguments = _without_ranks(sys.argv[1:])
    os.execv(mpirun, [mpirun, "-n", str(ranks), sys.executable, "-m", "axon_pnp", *arguments])


def _without_ranks(arguments: list[str]) -> list[str]:
    return [
        argument
        for before, argument in zip(["", *arguments], arguments, strict=False)
        if before not in ("-n", "--ranks") and not re.fullmatch(r"-n\d*|--ranks(=.*)?", argument)
    ]
