"""Compiling forms once, into a cache that survives kills and simultaneous runs."""

import fcntl
import os
import shutil
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from dolfinx import fem

from axon_pnp.errors import RunError
from axon_pnp.forms.measures import Form
from axon_pnp.parallel import Comm, together

# Reordering sums halves the kernels' time. There is no -march=native: it gains little more, and
# the nodes of a cluster or the users of an image share one cache.
_FLAGS = [
    "-O3",
    "-g0",
    "-fassociative-math",
    "-freciprocal-math",
    "-fno-signed-zeros",
    "-fno-trapping-math",
    "-fno-math-errno",
]


def cache_folder() -> Path:
    """Return where compiled forms are kept."""
    if chosen := os.environ.get("AXON_PNP_CACHE"):
        return Path(chosen).absolute()
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "axon-pnp"


def compile_form(form: Form, comm: Comm, entity_maps: Sequence[Any] = ()) -> Any:
    """Return a form that is ready to assemble."""
    folder = cache_folder()
    with ExitStack() as stack:
        with together(comm):
            if comm.rank == 0:
                _take_cache(folder, stack)
        options = {"cache_dir": folder, "cffi_extra_compile_args": _FLAGS}
        try:
            return fem.form(form, jit_options=options, entity_maps=list(entity_maps))
        except Exception as error:
            compiler = "" if shutil.which("gcc") else "gcc is missing. "
            raise RunError(
                f"cannot compile the equations: {error}. {compiler}This needs a C compiler, "
                f"Python's headers, and room in {folder} (AXON_PNP_CACHE names another folder)"
            ) from error


def _take_cache(folder: Path, stack: ExitStack) -> None:
    """Wait for any other compiler, then clear what a killed one has left half done."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        fcntl.flock(stack.enter_context((folder / "lock").open("a")), fcntl.LOCK_EX)
    except OSError:
        return  # a cache that is read-only, or cannot lock, still serves the forms that it has
    for source in folder.glob("*.c"):
        if not source.with_suffix(".c.cached").exists():
            source.unlink()
