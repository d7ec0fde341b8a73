"""What a case will need, worked out before any work is done."""

import math
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from axon_pnp.case.schema import Case
from axon_pnp.errors import InputError
from axon_pnp.mesh import sizes
from axon_pnp.mesh.grid import Grid
from axon_pnp.results.folder import nearest_existing
from axon_pnp.running import schedule

# Measured on the built-in cases.
_RANK_BYTES = 300e6
_VERTEX_BYTES = 2500
_VECTORS = 50
_DIRECT_FILL = 40  # matrix entries a block's entry, with the factors
_CSV_BYTES = 20
_CHECKPOINT_STATES = 12  # four steps in each of two checkpoints and the one being written


def with_defaults(case: Case) -> Case:
    """Return a case with numbers for the settings that follow from the rest of it."""
    mesh, fields = case.mesh, case.output.fields
    if mesh.layout == "graded":
        cells = {
            name: getattr(sizes, name)(case) for name in ("axial_cell", "node_cell", "face_cell")
        }
        mesh = mesh.model_copy(update=cells)
    if fields.times is None:
        fields = fields.model_copy(update={"interval": schedule.snapshot_interval(case)})
    intervals = {"membrane_interval": schedule.record_interval(case), "fields": fields}
    return case.model_copy(
        update={"mesh": mesh, "output": case.output.model_copy(update=intervals)}
    )


def stored_region(case: Case, grid: Grid) -> tuple[slice, Grid]:
    """Return the columns that snapshots cover, and the grid of just that region."""
    fields, locate = case.output.fields, case.geometry.locate
    first = int(np.searchsorted(grid.x, locate(fields.start), side="right")) - 1
    columns = slice(first, int(np.searchsorted(grid.x, locate(fields.end))) + 1)
    reach = grid.bounds_of(-1)[0] + (math.inf if fields.distance is None else fields.distance)
    rows = max(int(np.searchsorted(grid.r, reach)) + 1, int(grid.membrane_rows[-1]) + 3)
    return columns, Grid(grid.x[columns], grid.r[:rows], grid.membrane_rows)


@dataclass(frozen=True)
class Needs:
    """Estimates, in bytes."""

    unknowns: int
    memory: float
    disk: float

    def check_memory(self, machines: int = 1) -> None:
        """Refuse a case that would not fit."""
        available = machines * physical_memory()
        if self.memory > available:
            raise InputError(
                f"geometry.length, [mesh]: {self.unknowns:,} unknowns need about "
                f"{self.memory / 1e9:,.1f} GB of memory and there are {available / 1e9:,.1f} GB; "
                "shorten the axon, coarsen the mesh, or use more machines"
            )

    def check_disk(self, folder: Path, written: float = 0) -> None:
        """Refuse a case whose output would not fit, given the fraction already written."""
        free = shutil.disk_usage(nearest_existing(folder)).free
        if self.disk * (1 - written) > free:
            raise InputError(
                f"[output]: the run would write about {self.disk * (1 - written) / 1e6:,.0f} MB "
                f"and the disk has {free / 1e6:,.0f} MB free; lengthen the intervals, "
                "store fewer fields, or choose another --out"
            )


def estimate_needs(case: Case, grid: Grid, ranks: int = 1) -> Needs:
    """Return the unknowns, the memory over all ranks, and the size of the output."""
    size, vertices = len(case.ions) + 1, math.prod(grid.shape)
    stencil = 5 if case.mesh.layout == "graded" else 9
    entries = _DIRECT_FILL * 9 if case.solver.linear == "direct" else 2 * stencil
    memory = ranks * _RANK_BYTES + vertices * (
        _VERTEX_BYTES + 8 * size * (_VECTORS + entries * size)
    )

    end, fields = case.time.end, case.output.fields
    gates = sum(len(spec.channel.gates) for spec in case.membrane.channels.values() if spec.channel)
    traces = 1 + size * len(case.probes)
    record = 4 * (grid.facet_areas.size * (size + 1 + gates) + len(grid.x)) + 8 * (
        size * len(grid.r) + traces
    )
    snapshots = (
        end / schedule.snapshot_interval(case) + 1 if fields.times is None else len(fields.times)
    )
    exports = len(set(fields.formats) - {"xdmf"})
    snapshot = 8 * (size + 1) * math.prod(stored_region(case, grid)[1].shape)
    disk = (
        end / case.output.interval * traces * _CSV_BYTES
        + end / schedule.record_interval(case) * record
        + bool(fields.formats) * (snapshots + 1) * snapshot * (1 + 4 * exports)
        + _CHECKPOINT_STATES * 8 * size * vertices
    )
    return Needs(size * vertices, memory, disk)


def physical_memory() -> float:
    """Return the machine's memory, or less if a container limits it."""
    total = float(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    try:
        return min(total, float(Path("/sys/fs/cgroup/memory.max").read_text()))
    except (OSError, ValueError):
        return total
