"""The tensor-product grid in (x, r), as plain arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from axon_pnp.arrays import Floats, Indices

CYTOSOL, MEMBRANE, EXTRACELLULAR = 1, 2, 3  # tags of cells
CYTOSOL_FACE, EXTRACELLULAR_FACE = 4, 5  # tags of facets
_LAYER_CYCLE = np.array([CYTOSOL, MEMBRANE, EXTRACELLULAR, MEMBRANE])


@dataclass(frozen=True)
class Grid:
    """Vertices lie in columns at `x` and rows at `r`; each membrane is one cell thick.

    Compartments are the electrolytes between membranes, counted from the axis. Even ones are
    cytosol, and the last is the bath.
    """

    x: Floats
    r: Floats
    membrane_rows: Indices
    """The row of each membrane's face nearer to the axis."""

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of columns and rows."""
        return len(self.x), len(self.r)

    @cached_property
    def midpoints(self) -> Floats:
        """The centre of each cell in x, which is also where gates and currents live."""
        return (self.x[1:] + self.x[:-1]) / 2

    @cached_property
    def compartment_of_row(self) -> Indices:
        """The compartment that each row of vertices belongs to."""
        return np.searchsorted(self.membrane_rows, np.arange(len(self.r)))

    @cached_property
    def cell_row_tags(self) -> Indices:
        """The tag of each row of cells."""
        layer = self.compartment_of_row[1:] + self.compartment_of_row[:-1]
        return np.asarray(_LAYER_CYCLE[layer % len(_LAYER_CYCLE)])

    @cached_property
    def extracellular_face_rows(self) -> Indices:
        """Each membrane's row on the extracellular side. Every second membrane faces inward."""
        return self.membrane_rows + (np.arange(len(self.membrane_rows)) % 2 == 0)

    @cached_property
    def cytosol_face_rows(self) -> Indices:
        """Each membrane's row on the cytosol's side."""
        return 2 * self.membrane_rows + 1 - self.extracellular_face_rows

    @cached_property
    def facet_areas(self) -> Floats:
        """The extracellular area in µm² of each membrane (first axis) in each cell."""
        return 2 * np.pi * np.outer(self.r[self.extracellular_face_rows], np.diff(self.x))

    def rows_of(self, compartment: int) -> Indices:
        """Return a compartment's rows."""
        count = len(self.membrane_rows) + 1
        return np.flatnonzero(self.compartment_of_row == compartment % count)

    def bounds_of(self, compartment: int) -> tuple[float, float]:
        """Return a compartment's inner and outer radius."""
        rows = self.rows_of(compartment)
        return float(self.r[rows[0]]), float(self.r[rows[-1]])

    def core_row(self, compartment: int) -> int:
        """Return the row of a closed compartment that is farthest from its membranes."""
        rows = self.rows_of(compartment)
        return 0 if compartment == 0 else int(rows[len(rows) // 2])

    def column(self) -> "Grid":
        """Return one cell's length of this grid, for states that do not vary along x."""
        return Grid(self.x[[0, -1]], self.r, self.membrane_rows)


def covered_fraction(edges: Floats, start: float, end: float) -> Floats:
    """Return how much of each cell lies in an interval."""
    return np.diff(np.clip(edges, start, end)) / np.diff(edges)


def hat_integrals(nodes: Floats, start: float, end: float, *, radial: bool = False) -> Floats:
    """Integrate each node's linear basis function over an interval, times 2πr if radial."""
    bounds = np.clip(nodes, start, end)
    centre, half = (bounds[1:] + bounds[:-1]) / 2, np.diff(bounds) / 2
    integrals = np.zeros(len(nodes))
    for point in (centre - half / np.sqrt(3), centre + half / np.sqrt(3)):
        weight = half * (2 * np.pi * point if radial else 1)
        upper_share = (point - nodes[:-1]) / np.diff(nodes)
        integrals[1:] += weight * upper_share
        integrals[:-1] += weight * (1 - upper_share)
    return integrals
