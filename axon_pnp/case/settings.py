"""The `[mesh]`, `[solver]` and `[output]` tables."""

from typing import Literal

from axon_pnp.case.table import Number, Place, Table, key
from axon_pnp.case.units import Distance, Duration, Length, Time


class MeshSettings(Table):
    """The grid. Sizes that are left out follow from the physics."""

    layout: Literal["graded", "published"] = key(
        "The thesis' grids are fixed, and ignore the keys below.", "graded"
    )
    axial_cell: Length | None = key("The longest cell along the axon.", None)
    node_cell: Length | None = key("Cell length at a node of Ranvier.", None)
    face_cell: Length | None = key("Thickness of the first cell at a membrane face.", None)
    refinement: Number = key("Divides every cell size, in both directions.", 1, ge=0.25, le=64)


class SolverSettings(Table):
    """Time stepping and the equation solver."""

    scheme: Literal["bdf2", "published"] = key(
        "Second order with error control, or the thesis' implicit Euler.", "bdf2"
    )
    tolerance: Number = key(
        "Error of one bdf2 step, relative to the response so far.", 2.5e-3, ge=1e-8, le=0.1
    )
    max_step: Duration | None = key(
        'The longest step; else unlimited, or 50 µs with "published".', None
    )
    linear: Literal["two-stage", "direct"] = key(
        '"direct" factorises a new Jacobian in every Newton iteration.', "two-stage"
    )
    petsc: dict[str, bool | int | float | str] = key(
        "PETSc options without the dash, as in ksp_monitor = true.", {}
    )


class FieldSettings(Table):
    """When and where whole fields are stored."""

    formats: tuple[Literal["xdmf", "vtx", "adios4dolfinx"], ...] = key(
        "The formats to write; an empty list stores no fields.", ("xdmf",)
    )
    interval: Duration | None = key("Time between snapshots; else a 40th of the run.", None)
    times: tuple[Time, ...] | None = key(
        "Exactly these times, in place of the interval.", None, min_length=1
    )
    start: Place = key("Where the stored region begins.", "0 %")
    end: Place = key("Where it ends.", "100 %")
    distance: Distance | None = key("How far it reaches beyond the outermost face.", None)


class OutputSettings(Table):
    """What a run writes."""

    interval: Duration = key("Time between rows of `traces.csv`.", "10 us")
    membrane_interval: Duration | None = key(
        "Time between records of `results.nc`; else `interval`, or the multiple of it that "
        "gives at most 4,000.",
        None,
    )
    profile_x: Place | None = key(
        "Where a whole radius is recorded; else mid-length, or the node nearest to it.", None
    )
    checkpoint_interval: Duration = key("Wall time between checkpoints.", "60 s")
    fields: FieldSettings = key("Snapshots of the whole field.", {})
