"""Restart checkpoints: NumPy archives in the grid's own order, whatever the rank count."""

import io
import json
import logging
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from axon_pnp.arrays import Floats
from axon_pnp.errors import InputError
from axon_pnp.mesh.grid import Grid
from axon_pnp.results.folder import CHECKPOINTS, FORMAT_VERSION, write_atomically

_KEPT = 2
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Checkpoint:
    """All that a run needs to go on. The first axis of an array is the last steps, newest first."""

    grid: Grid
    notes: dict[str, Any]
    """The counters and the state of the step control and of the spike detection."""
    times: Floats
    values: Floats
    gates: Floats
    vm: Floats
    accounts: Floats
    observations: Floats
    initial_vm: Floats
    """Of time zero alone."""


_ARRAYS = [field.name for field in fields(Checkpoint)][2:]


def checkpoint_files(folder: Path) -> list[Path]:
    """Return a run's checkpoints, oldest first."""
    return sorted((folder / CHECKPOINTS).glob("[0-9]*.npz"))


def write_checkpoint(folder: Path, checkpoint: Checkpoint) -> None:
    """Add a checkpoint, and then drop all but the one before it."""
    buffer = io.BytesIO()
    arrays = {name: getattr(checkpoint, name) for name in _ARRAYS}
    grid: dict[str, Any] = {
        field.name: getattr(checkpoint.grid, field.name) for field in fields(Grid)
    }
    np.savez(
        buffer, format_version=FORMAT_VERSION, notes=json.dumps(checkpoint.notes), **grid, **arrays
    )
    path = folder / CHECKPOINTS / f"{checkpoint.notes['steps']:09d}.npz"
    path.parent.mkdir(exist_ok=True)
    write_atomically(path, buffer.getvalue(), durable=True)
    present = checkpoint_files(folder)
    # Any with more steps are damaged ones, which a resumed run has passed over.
    for other in set(present) - set(present[: present.index(path) + 1][-_KEPT:]):
        other.unlink()


def read_checkpoint(folder: Path, *, to_extend: bool = False) -> Checkpoint:
    """Return a run's last checkpoint that is whole.

    `to_extend` prefers one from before the steps were fitted to the old end, so that an extended
    run takes the same steps as one that never stopped.
    """
    found = None
    for path in reversed(checkpoint_files(folder)):
        found = _read(path) or found
        if found is not None and not (to_extend and found.notes["shortened"]):
            break
    if found is None:
        raise InputError(f"{folder} has no usable checkpoint; run its case.toml into a new folder")
    return found


def _read(path: Path) -> Checkpoint | None:
    try:
        with path.open("rb") as file, np.load(file) as archive:  # zip checks each array's CRC
            stored = dict(archive)
        if stored["format_version"] <= FORMAT_VERSION:
            grid = Grid(*(stored[field.name] for field in fields(Grid)))
            notes = json.loads(str(stored["notes"]))
            return Checkpoint(grid, notes, *(stored[name] for name in _ARRAYS))
    except Exception as error:
        _log.warning("%s is damaged (%s); trying the checkpoint before it", path, error)
        return None
    raise InputError(f"{path} has a format that is newer than this axon-pnp; upgrade it")
