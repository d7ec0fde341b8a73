"""Algebraic multigrid whose units are whole radial lines.

Each level drops up to every second line, the most strongly coupled first, and relaxes kept and
dropped lines in turn. As in Schaffer's semicoarsening method, the interpolation comes from the
matrix: a dropped line takes the values that its own equations give when a neighbour is one.
Every level keeps all rows, so the faint far field is never lumped together with the spike.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from petsc4py import PETSc
from scipy.linalg import solve_banded

from axon_pnp.arrays import Floats

_COARSEST_LINES = 24
_LEFT, _RIGHT = 3, 4  # bands 0 to 2 lie within a line


def choose_lines(resistances: Floats) -> NDArray[np.bool_]:
    """Return which lines to keep, given the resistance between each line and the next."""
    padded = np.pad(resistances, 1, mode="edge")
    spans = np.round(
        4 * np.log2((padded[1:] + padded[:-1]) / resistances.min())
    )  # so that equals tie
    kept = np.ones(len(spans) + 2, dtype=bool)
    limit = np.median(spans)  # more weakly coupled lines wait for a later level
    for line in np.argsort(spans, kind="stable"):
        if spans[line] <= limit and kept[line] and kept[line + 2]:
            kept[line + 1] = False
    return kept[1:-1]


class _Bands:
    """Reads each local row's three entries within its line, and its sums over either neighbour."""

    def __init__(self, matrix: Any, height: int) -> None:
        self._matrix = matrix
        first, last = matrix.getOwnershipRange()
        starts, columns, _ = matrix.getValuesCSR()
        rows = np.repeat(np.arange(first, last), np.diff(starts))
        side = columns // height - rows // height
        band = np.where(side == 0, 1 + rows - columns, np.where(side < 0, _LEFT, _RIGHT))
        self._count = last - first
        self._bins = band * self._count + rows - first

    def read(self) -> Floats:
        entries = self._matrix.getValuesCSR()[2]
        return np.bincount(self._bins, entries, 5 * self._count).reshape(5, self._count)


class _Level:
    """A matrix, the interpolation to it, and the coarser matrix that follows from both."""

    def __init__(self, matrix: Any, height: int, kept_lines: NDArray[np.bool_]) -> None:
        self._matrix, self._bands = matrix, _Bands(matrix, height)
        numbers = np.arange(*matrix.getOwnershipRange(), dtype=PETSc.IntType)
        line, row = np.divmod(numbers, height)
        self._kept = kept_lines[line]
        left = np.cumsum(kept_lines)[line] - 1  # or the line itself, on the coarser level
        self._used = np.column_stack([left >= 0, ~self._kept & (line + 1 < len(kept_lines))])
        targets = (left * height + row)[:, None] + [0, height]
        starts = np.append(0, np.cumsum(self._used.sum(axis=1)))
        self._pattern = [each.astype(PETSc.IntType) for each in (starts, targets[self._used])]
        sizes = [(len(numbers), None), (int(self._kept.sum()), None)]
        self.interpolation = PETSc.Mat().createAIJ(sizes, csr=self._pattern, comm=matrix.comm)
        self.colours = [
            (name, PETSc.IS().createGeneral(numbers[mask], comm=matrix.comm))
            for name, mask in (("kept", self._kept), ("dropped", ~self._kept))
        ]
        self.coarse: Any = None

    def interpolate(self) -> None:
        """Compute the interpolation from the matrix as it is now."""
        bands = self._bands.read()
        weights = -bands[[_LEFT, _RIGHT]].T
        if len(weights):
            diagonals = [np.roll(bands[0], 1), bands[1], np.roll(bands[2], -1)]
            weights = solve_banded((1, 1), diagonals, weights, check_finite=False)
        weights[self._kept, 0] = 1
        self.interpolation.setValuesCSR(*self._pattern, weights[self._used])
        self.interpolation.assemble()

    def project(self) -> None:
        """Compute the coarser matrix."""
        self.coarse = self._matrix.ptap(self.interpolation, self.coarse)


class LineMultigrid:
    """Fills a PETSc multigrid preconditioner with levels for a matrix numbered line by line."""

    def __init__(self, pc: Any, matrix: Any, height: int) -> None:
        """The matrix must be assembled."""
        self._levels: list[_Level] = []
        couplings = _Bands(matrix, height).read()[_RIGHT].reshape(-1, height).sum(axis=1)
        couplings = np.abs(np.concatenate(matrix.comm.tompi4py().allgather(couplings))[:-1])
        # A line whose values are all prescribed is coupled to nothing.
        resistances = 1 / np.where(couplings > 0, couplings, couplings.max() or 1)
        operators = [matrix]
        while not self._levels or len(resistances) >= _COARSEST_LINES:
            kept = choose_lines(resistances)
            level = _Level(operators[-1], height, kept)
            level.interpolate()
            level.project()
            self._levels.append(level)
            operators.append(level.coarse)
            resistances = np.diff(np.append(0, np.cumsum(resistances))[kept])

        pc.setType("mg")
        pc.setMGLevels(len(operators))
        pc.setMGType(
            PETSc.PC.MGType.KASKADE
        )  # relaxing on the way down too costs more than it saves
        for number, operator in enumerate(reversed(operators)):
            pc.getMGSmoother(number).setOperators(operator)
        for number, level in enumerate(reversed(self._levels), start=1):
            pc.setMGInterpolation(number, level.interpolation)
            smoother = pc.getMGSmoother(number)
            smoother.setType("richardson")
            smoother.setTolerances(max_it=1)
            smoother.pc.setType("fieldsplit")
            smoother.pc.setFieldSplitIS(*level.colours)
        pc.setFromOptions()

    def renew(self, *, interpolation: bool) -> None:
        """Bring the coarse matrices up to date, and if asked the interpolations too."""
        for level in self._levels:
            if interpolation:
                level.interpolate()
            level.project()

    def close(self) -> None:
        """Free PETSc's objects."""
        for level in self._levels:
            level.interpolation.destroy()
            level.coarse.destroy()
