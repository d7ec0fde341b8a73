"""The grid as a distributed DOLFINx mesh, and where each local entity lies on the grid."""

from contextlib import ExitStack
from functools import cached_property
from typing import Any

from mpi4py import MPI  # before dolfinx, so that both bind to one MPI library

# isort: split
import dolfinx
import numpy as np
from dolfinx import fem
from dolfinx.io.gmsh import model_to_mesh

from axon_pnp.arrays import Floats, Indices
from axon_pnp.mesh.gmsh_model import gmsh_model
from axon_pnp.mesh.grid import EXTRACELLULAR_FACE, MEMBRANE, Grid
from axon_pnp.mesh.partition import slab_cuts
from axon_pnp.parallel import Comm, together


class Placement:
    """Moves values between one rank's entities and an array over the whole grid."""

    def __init__(
        self, comm: Comm, shape: tuple[int, int], index: tuple[Indices, Indices], owned: int
    ) -> None:
        self.comm, self.shape, self.index, self.owned = comm, shape, index, owned
        self._counts = np.array(comm.allgather(owned))

    @cached_property
    def _order(self) -> Indices:
        flat = np.ravel_multi_index(self.index, self.shape)[: self.owned]
        return np.argsort(np.concatenate(self.comm.gather(flat) or [flat[:0]]))

    def local(self, whole: Floats) -> Floats:
        """Return this rank's part, ghosts included, of an array that all ranks have."""
        return np.asarray(whole[self.index])

    def gather(self, local: Floats) -> Floats:
        """Return the whole array on rank 0, and an empty one elsewhere."""
        order, tail = self._order, local.shape[1:]
        whole = np.empty((len(order), *tail))
        sizes = self._counts * int(np.prod(tail))
        self.comm.Gatherv(np.ascontiguousarray(local[: self.owned]), (whole, sizes))
        return whole[order].reshape(*self.shape, *tail) if self.comm.rank == 0 else whole

    def scatter(self, whole: Floats | None) -> Floats:
        """Return this rank's part, ghosts included, of an array that rank 0 alone has."""
        indices = self.comm.gather(self.index)
        parts = None if indices is None or whole is None else [whole[each] for each in indices]
        return np.asarray(self.comm.scatter(parts))


class Domain:
    """The mesh and its tags, cut into slabs without ghost cells.

    Vertices are numbered along each radial line in turn, and a rank owns whole lines. DOLFINx
    would deal the line on a cut out to both ranks, and so split the strongest coupling there is
    between two blocks of the preconditioner.
    """

    def __init__(self, grid: Grid, comm: Comm = MPI.COMM_WORLD) -> None:
        self.grid, self.comm = grid, comm
        self._cuts = slab_cuts(grid, comm.size)
        with ExitStack() as stack:
            with together(comm):
                model = stack.enter_context(gmsh_model(grid)).model if comm.rank == 0 else None
            data = model_to_mesh(model, comm, 0, gdim=2, partitioner=self._destinations)
        self.mesh: Any = data.mesh
        self.cell_tags: Any = data.cell_tags
        self.facet_tags: Any = data.facet_tags

        geometry, height = self.mesh.geometry, len(grid.r)
        corners = geometry.input_global_indices[geometry.dofmaps[0]]
        self.cell_columns, self.cell_rows = np.divmod(corners.min(axis=1), height)
        first, last = height * np.array([0, *self._cuts, len(grid.x)])[comm.rank : comm.rank + 2]
        self.vertex_numbers = np.arange(first, corners.max() + 1)
        self.columns, self.rows = np.divmod(self.vertex_numbers, height)
        self.vertices = Placement(comm, grid.shape, (self.columns, self.rows), int(last - first))
        self.cell_vertices = (corners - first).astype(np.int32)
        ghosts = self.vertex_numbers[self.vertices.owned :]
        owners = np.full(len(ghosts), comm.rank + 1, dtype=np.int32)
        self._index_map = dolfinx.cpp.common.IndexMap(comm, self.vertices.owned, ghosts, owners, 1)

    def vertex_space(self, *shape: int) -> Any:
        """Return a Q1 space with this numbering."""
        standard: Any = fem.functionspace(self.mesh, ("Lagrange", 1, shape))
        cells, size = dolfinx.graph.adjacencylist(self.cell_vertices), standard.dofmap.bs
        dofmap = dolfinx.cpp.fem.DofMap(
            standard.dofmap.dof_layout, self._index_map, size, cells._cpp_object, size
        )
        space = type(standard._cpp_object)(
            self.mesh._cpp_object, standard.element._cpp_object, dofmap
        )
        return fem.FunctionSpace(self.mesh, standard.ufl_element(), space)

    def _destinations(self, _comm: Any, _parts: int, _types: Any, cells: list[Indices]) -> Any:
        columns = np.asarray(cells[0]).reshape(-1, 4).min(axis=1) // len(self.grid.r)
        ranks = np.searchsorted(self._cuts, columns, side="right").astype(np.int32)
        return dolfinx.graph.adjacencylist(ranks.reshape(-1, 1))._cpp_object


class MembraneFacets:
    """The extracellular faces of all membranes, as a submesh that carries DG0 functions."""

    def __init__(self, domain: Domain) -> None:
        grid, topology = domain.grid, domain.mesh.topology
        faces = domain.facet_tags.find(EXTRACELLULAR_FACE)
        self.mesh, self.entity_map, *_ = dolfinx.mesh.create_submesh(domain.mesh, 1, faces)
        faces = self.entity_map.sub_topology_to_topology(
            np.arange(len(faces), dtype=np.int32), False
        )

        topology.create_connectivity(2, 1)
        cells = domain.cell_tags.find(MEMBRANE)
        sides = topology.connectivity(2, 1).array.reshape(-1, 4)[cells]
        order = np.argsort(sides, axis=None)
        cell, side = np.divmod(order[np.searchsorted(sides.ravel()[order], faces)], 4)
        self.sides = np.column_stack([cells[cell], side]).astype(np.int32)
        """Each facet as a side of its membrane cell, from which both faces can be read."""
        self.membranes = np.searchsorted(grid.membrane_rows, domain.cell_rows[cells[cell]])
        self.columns = domain.cell_columns[cells[cell]]
        self.lengths = np.diff(grid.x)[self.columns]
        self.cytosol_radii = grid.r[grid.cytosol_face_rows][self.membranes]
        self.outer_radii = grid.r[grid.extracellular_face_rows][self.membranes]
        shape = len(grid.membrane_rows), len(grid.midpoints)
        self.placement = Placement(domain.comm, shape, (self.membranes, self.columns), len(faces))

    def __len__(self) -> int:
        return len(self.columns)

    def function(self, *shape: int) -> Any:
        """Return a new DG0 function on the facets."""
        return fem.Function(fem.functionspace(self.mesh, ("DG", 0, shape)))
