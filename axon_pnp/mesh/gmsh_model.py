"""The grid as a gmsh model with tagged cells and membrane faces."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from axon_pnp.errors import RunError
from axon_pnp.mesh import grid as tags
from axon_pnp.mesh.grid import Grid

_LINE, _QUADRANGLE = 1, 3  # gmsh's element types


@contextmanager
def gmsh_model(grid: Grid) -> Iterator[Any]:
    """Yield the gmsh module with the grid as its model. Node k + 1 is vertex k in (x, r) order.

    Discrete entities keep the coordinates exact, which gmsh's own grading does not.
    """
    try:
        import gmsh
    except OSError as error:
        raise RunError(
            f"gmsh cannot load: {error}. Install the system libraries listed in docs/install.md"
        ) from None
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.model.add("axon")
        _add_grid(gmsh.model, grid)
        yield gmsh
    finally:
        gmsh.finalize()


def write_msh(grid: Grid, path: Path) -> None:
    """Write the grid as a gmsh file, in µm."""
    path.touch()  # gmsh does not say why it cannot write
    with gmsh_model(grid) as gmsh:
        gmsh.write(str(path))


def _add_grid(model: Any, grid: Grid) -> None:
    nodes = 1 + np.arange(np.prod(grid.shape)).reshape(grid.shape)
    x, r = np.meshgrid(grid.x, grid.r, indexing="ij")
    coordinates = np.stack([x, r, np.zeros_like(x)], axis=-1)
    cells = np.stack([nodes[:-1, :-1], nodes[1:, :-1], nodes[1:, 1:], nodes[:-1, 1:]], axis=-1)
    lines = np.stack([nodes[:-1], nodes[1:]], axis=-1)
    groups = [
        (2, tags.CYTOSOL, "cytosol", cells[:, grid.cell_row_tags == tags.CYTOSOL]),
        (2, tags.MEMBRANE, "membrane", cells[:, grid.cell_row_tags == tags.MEMBRANE]),
        (
            2,
            tags.EXTRACELLULAR,
            "extracellular",
            cells[:, grid.cell_row_tags == tags.EXTRACELLULAR],
        ),
        (1, tags.CYTOSOL_FACE, "cytosol face", lines[:, grid.cytosol_face_rows]),
        (1, tags.EXTRACELLULAR_FACE, "extracellular face", lines[:, grid.extracellular_face_rows]),
    ]
    for dimension, tag, name, elements in groups:
        if elements.size == 0:
            continue
        model.addDiscreteEntity(dimension, tag)
        if tag == tags.CYTOSOL:
            model.mesh.addNodes(dimension, tag, nodes.ravel(), coordinates.ravel())
        kind = _QUADRANGLE if dimension == 2 else _LINE
        model.mesh.addElementsByType(tag, kind, [], elements.ravel())
        model.addPhysicalGroup(dimension, [tag], tag, name)
