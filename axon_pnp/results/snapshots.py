"""Whole fields at chosen times: one small HDF5 file each, in the grid's own (x, r) order.

Each membrane's two rows are stored twice. The second copies belong to the membrane's cells and
hold no ions, so that a viewer does not smear the faces' concentrations across it.
"""

import io
import logging
import os
from collections.abc import Mapping
from pathlib import Path
from time import monotonic
from typing import Any

import h5py
import numpy as np

from axon_pnp.arrays import Floats, Indices
from axon_pnp.errors import InputError
from axon_pnp.mesh.grid import Grid
from axon_pnp.results import folder as files
from axon_pnp.results.xdmf import MESH_FILE, xdmf_index

POTENTIAL, CHARGE_DENSITY = "phi", "charge_density"
_INDEX_INTERVAL = 1.0  # s of wall time; the index is rewritten whole
_log = logging.getLogger(__name__)


def field_units(name: str) -> str:
    """Return the units of a stored field."""
    return {POTENTIAL: "mV", CHARGE_DENSITY: "C/m^3"}.get(name, "mM")


def field_label(name: str) -> str:
    """Return a field's name with its units, for viewers that have no other place for them."""
    return f"{name}_{field_units(name).replace('/m^3', '_per_m3')}"


def _stored_rows(grid: Grid) -> tuple[Indices, Indices]:
    """Return the grid's row for each stored one, and which stored ones belong to membranes."""
    rows = np.sort(
        np.concatenate([np.arange(len(grid.r)), grid.membrane_rows, grid.membrane_rows + 1])
    )
    first_copies = np.searchsorted(rows, grid.membrane_rows) + 1
    return rows, np.concatenate([first_copies, first_copies + 1])


def _write(path: Path, arrays: Mapping[str, tuple[Any, str]], **attributes: Any) -> None:
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", track_order=True) as file:
        file.attrs.update(attributes)
        for name, (values, units) in arrays.items():
            file.create_dataset(name, data=values).attrs["units"] = units
    files.write_atomically(path, buffer.getvalue())


def snapshot_files(folder: Path) -> dict[float, Path]:
    """Return a run's snapshots by their time in ms."""
    found = {}
    for path in sorted((folder / files.SNAPSHOTS).glob("[0-9]*.h5")):
        try:
            with h5py.File(path, locking=False) as file:
                found[float(file.attrs["time_ms"])] = path
        except (OSError, KeyError):
            _log.warning("%s is damaged, and is left out", path)
    return found


def stored_grid(folder: Path) -> Grid:
    """Return the part of the grid that a run's snapshots cover."""
    if not any((folder / files.SNAPSHOTS).glob("[0-9]*.h5")):
        raise InputError(f'{folder} holds no fields; run with output.fields.formats = ["xdmf"]')
    with h5py.File(folder / files.SNAPSHOTS / MESH_FILE, locking=False) as file:
        return Grid(file["x"][:], file["r"][:], file["membrane_rows"][:])


def read_snapshot(path: Path, grid: Grid) -> dict[str, Floats]:
    """Return each field over the stored grid's columns and rows."""
    rows, in_membranes = _stored_rows(grid)
    with h5py.File(path, locking=False) as file:
        return {
            name: np.delete(values[:].reshape(-1, len(rows)), in_membranes, axis=1)
            for name, values in file.items()
        }


class SnapshotWriter:
    """Writes snapshots on a grid, and the XDMF files through which ParaView reads them."""

    def __init__(
        self, folder: Path, grid: Grid, names: list[str], keep_until: float | None
    ) -> None:
        """With `keep_until`, go on from the snapshots up to that time."""
        self._folder, self._names = folder, names
        self._rows, self._in_membranes = _stored_rows(grid)
        (folder / files.SNAPSHOTS).mkdir(exist_ok=True)
        self._counts = self._write_mesh(grid)
        earlier = snapshot_files(folder)
        last = -1 if keep_until is None else keep_until
        self._stored = {time: path for time, path in earlier.items() if time <= last}
        self._next_number = 1 + max((int(path.stem) for path in self._stored.values()), default=-1)
        self._unsynced: list[Path] = []
        self._write_index()
        for time in earlier.keys() - self._stored.keys():
            earlier[time].unlink()

    def _write_mesh(self, grid: Grid) -> tuple[int, int]:
        points = np.arange(len(grid.x) * len(self._rows)).reshape(len(grid.x), -1)
        cells = np.stack(
            [points[:-1, :-1], points[1:, :-1], points[1:, 1:], points[:-1, 1:]], axis=-1
        )
        cells = cells[:, np.diff(self._rows) > 0].reshape(-1, 4)
        evenly = np.linspace(0, np.ptp(grid.x) / 2, len(grid.r))

        def coordinates(r: Floats) -> Floats:
            return np.stack(np.meshgrid(grid.x, r[self._rows], indexing="ij"), axis=-1).reshape(
                -1, 2
            )

        arrays = {
            "x": (grid.x, "um"),
            "r": (grid.r, "um"),
            "membrane_rows": (grid.membrane_rows, "1"),
            "points": (coordinates(grid.r), "um"),
            "stretched_points": (coordinates(evenly), "um"),
            "point_r": (coordinates(grid.r)[:, 1], "um"),
            "cells": (cells.astype(np.int32), "1"),
            "layer": (np.tile(grid.cell_row_tags, len(grid.midpoints)).astype(np.int32), "1"),
        }
        _write(self._folder / files.SNAPSHOTS / MESH_FILE, arrays)
        return points.size, len(cells)

    def write(self, time: float, fields: Mapping[str, Floats]) -> None:
        """Store fields that are given over the grid's columns and rows."""
        arrays = {}
        for name in self._names:
            values = fields[name][:, self._rows]
            if name != POTENTIAL:
                values[:, self._in_membranes] = 0
            arrays[name] = (values.ravel(), field_units(name))
        path = self._folder / files.SNAPSHOTS / f"{self._next_number:06d}.h5"
        _write(path, arrays, time_ms=time)
        self._stored[time] = path
        self._unsynced.append(path)
        self._next_number += 1
        if len(self._stored) == 1 or monotonic() - self._indexed > _INDEX_INTERVAL:
            self._write_index()

    def sync(self) -> None:
        """Wait until the disk has every snapshot, and bring the XDMF files up to date."""
        while self._unsynced:
            with self._unsynced.pop().open("rb") as file:
                os.fsync(file.fileno())
        self._write_index()

    def _write_index(self) -> None:
        labels = {field_label(name): name for name in self._names}
        steps = {time: path.name for time, path in self._stored.items()}
        for name, points in ((files.XDMF, "points"), (files.STRETCHED_XDMF, "stretched_points")):
            files.write_atomically(
                self._folder / name, xdmf_index(steps, labels, points, *self._counts)
            )
        self._indexed = monotonic()
