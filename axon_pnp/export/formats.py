"""Writing snapshots as ADIOS2 VTX for ParaView, or as an adios4dolfinx checkpoint."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import dolfinx
import numpy as np
from dolfinx import fem
from mpi4py import MPI

from axon_pnp.errors import InputError
from axon_pnp.mesh.domain import Domain
from axon_pnp.mesh.grid import MEMBRANE
from axon_pnp.mesh.partition import most_slabs
from axon_pnp.parallel import Comm, on_root, together
from axon_pnp.results import folder as files
from axon_pnp.results.snapshots import (
    POTENTIAL,
    field_label,
    read_snapshot,
    snapshot_files,
    stored_grid,
)


def check_available(name: str) -> None:
    """Refuse a format that this installation cannot write."""
    if name == "vtx" and not dolfinx.has_adios2:
        raise InputError("vtx: this DOLFINx was built without ADIOS2; use xdmf, or another build")
    if name == "adios4dolfinx":
        _import_adios4dolfinx()


def _import_adios4dolfinx() -> Any:
    try:
        import adios2
        import adios4dolfinx

        if not adios2.bindings.is_built_with_mpi:
            raise ImportError("the adios2 package was built without MPI")
    except ImportError as error:
        raise InputError(
            f"adios4dolfinx: this format is not installed ({error}); run `make setup` in a "
            "clone, or scripts/install-adios4dolfinx.sh with this environment's folder. "
            "All else works without it"
        ) from None
    return adios4dolfinx


def export_fields(folder: Path, name: str, comm: Comm) -> Path:
    """Write a run's snapshots in a format, and return where. All ranks call together."""
    with together(comm):
        files.read_summary(folder)
        if name not in files.EXPORTS:
            raise InputError(f"--format: choose from {', '.join(files.EXPORTS)}, not {name!r}")
        check_available(name)
        snapshots = snapshot_files(folder)
        domain_grid = stored_grid(folder)
    target = folder / files.EXPORTS[name]
    partial = target.with_name(f".partial-{target.name}")

    def make_room() -> None:
        files.remove(partial)
        partial.mkdir()  # ADIOS2 would abort where it cannot write

    def publish() -> None:
        files.remove(target)
        partial.rename(target)

    on_root(comm, make_room)
    write = _write_vtx if name == "vtx" else _write_adios4dolfinx
    if comm.size <= most_slabs(domain_grid):
        write(partial, Domain(domain_grid, comm), snapshots)
        comm.barrier()
    else:  # a small stored region cannot be shared out
        on_root(comm, lambda: write(partial, Domain(domain_grid, MPI.COMM_SELF), snapshots))
    on_root(comm, publish)
    return target


def _filled(
    domain: Domain, space: Any, snapshots: dict[float, Path]
) -> Iterator[tuple[float, list[Any]]]:
    """Yield each snapshot's time with its fields, in the same Functions each time."""
    functions: dict[str, Any] = {}
    in_membrane = domain.grid.cell_row_tags[domain.cell_rows] == MEMBRANE
    is_continuous = not space.ufl_element().discontinuous
    for time, path in snapshots.items():
        with together(domain.comm):
            fields = read_snapshot(path, domain.grid)
        for name, whole in fields.items():
            corners = domain.vertices.local(whole)[domain.cell_vertices]
            if name != POTENTIAL and not is_continuous:
                corners[in_membrane] = 0
            if name not in functions:
                functions[name] = fem.Function(space, name=field_label(name))
            functions[name].x.array[np.asarray(space.dofmap.list)] = corners
        yield time, list(functions.values())


def _write_vtx(path: Path, domain: Domain, snapshots: dict[float, Path]) -> None:
    """Use discontinuous elements, so that membranes can be empty of ions."""
    writer = None
    for time, functions in _filled(domain, fem.functionspace(domain.mesh, ("DG", 1)), snapshots):
        writer = writer or dolfinx.io.VTXWriter(domain.comm, path, functions, engine="BP4")
        writer.write(time)
    if writer is not None:
        writer.close()


def _write_adios4dolfinx(path: Path, domain: Domain, snapshots: dict[float, Path]) -> None:
    adios4dolfinx = _import_adios4dolfinx()
    adios4dolfinx.write_mesh(path, domain.mesh)
    adios4dolfinx.write_meshtags(path, domain.mesh, domain.cell_tags, meshtag_name="cells")
    adios4dolfinx.write_meshtags(path, domain.mesh, domain.facet_tags, meshtag_name="facets")
    for time, functions in _filled(
        domain, fem.functionspace(domain.mesh, ("Lagrange", 1)), snapshots
    ):
        for function in functions:
            adios4dolfinx.write_function(path, function, time=time)
