"""Files that grow record by record, and that stay readable when their writer is killed."""

import io
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.io import netcdf_file

from axon_pnp.arrays import Floats, Indices
from axon_pnp.results.folder import write_atomically

_RECORD_COUNT = slice(4, 8)  # where the header of a classic netCDF file holds it


@dataclass(frozen=True)
class Variable:
    """An array in a netCDF file. Of one that varies in time, these describe a single record."""

    dimensions: tuple[str, ...]
    units: str
    description: str
    type: str = "f8"


class _GrowingFile:
    """A file that is only ever extended by whole records."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._file = path.open("r+b", buffering=0)
        self._size = self._file.seek(0, os.SEEK_END)

    def _extend(self, data: bytes) -> None:
        try:
            written = 0
            while written < len(data):
                written += os.pwrite(self._file.fileno(), data[written:], self._size + written)
        except OSError as error:
            self._file.truncate(self._size)
            raise OSError(error.errno, error.strerror, str(self._path)) from None
        self._size += len(data)

    def sync(self) -> None:
        """Wait until the disk has everything."""
        os.fsync(self._file.fileno())

    def close(self) -> None:
        """Close the file."""
        self._file.close()


class CsvFile(_GrowingFile):
    """Numbers at full precision, below a header. The first column is the time."""

    def __init__(self, path: Path, names: Sequence[str], keep_until: float | None) -> None:
        """With `keep_until`, go on from the rows up to that time."""
        if keep_until is None:
            write_atomically(path, ",".join(names) + "\n")
        else:
            with path.open("r+b") as file:
                size = len(file.readline())
                for line in file:
                    if not line.endswith(b"\n") or float(line.partition(b",")[0]) > keep_until:
                        break
                    size += len(line)
                file.truncate(size)
        super().__init__(path)

    def append(self, times: Floats, rows: Floats) -> None:
        """Add one row for each time."""
        lines = (",".join(map(repr, row)) + "\n" for row in np.column_stack([times, rows]).tolist())
        self._extend("".join(lines).encode())


class NetcdfFile(_GrowingFile):
    """A classic netCDF file, whose header is told of records only once they are whole.

    HDF5 cannot promise that: a kill while it updates its index loses the file.
    """

    def __init__(
        self,
        path: Path,
        fixed: Mapping[str, tuple[Variable, Floats | Indices]],
        varying: Mapping[str, Variable],
        keep_until: float | None,
    ) -> None:
        """With `keep_until`, go on from the records up to that time."""
        sizes = {
            name: len(values)
            for name, (each, values) in fixed.items()
            if each.dimensions == (name,)
        }
        self._shapes = {
            name: [sizes[axis] for axis in each.dimensions] for name, each in varying.items()
        }
        varying = {"time": Variable((), "ms", "time"), **varying}
        template = _with_one_record(sizes, fixed, varying)
        with netcdf_file(io.BytesIO(template)) as layout:
            stored = [(name, each) for name, each in layout.variables.items() if name in varying]
            self._record = np.dtype(
                [(name, each.data.dtype, each.shape[1:]) for name, each in stored]
            )
        header = bytearray(template[: -self._record.itemsize])
        header[_RECORD_COUNT] = bytes(4)

        fresh = path.with_name(f".{path.name}.new")
        write_atomically(fresh, bytes(header))
        super().__init__(fresh)
        self._path, self._count = path, 0
        if keep_until is not None:
            self._copy_records(path, keep_until)
        fresh.replace(path)

    def append(self, times: Floats, rows: Floats) -> None:
        """Add a record for each time. A row holds all varying variables, flattened, in order."""
        records = np.empty(len(times), self._record)
        records["time"], first = times, 0
        for name, shape in self._shapes.items():
            last = first + int(np.prod(shape))
            records[name], first = rows[:, first:last].reshape(len(times), *shape), last
        self._commit(records)

    def _commit(self, records: np.ndarray) -> None:
        self._extend(records.tobytes())
        self._count += len(records)
        os.pwrite(self._file.fileno(), self._count.to_bytes(4, "big"), _RECORD_COUNT.start)

    def _copy_records(self, path: Path, until: float) -> None:
        record = np.empty(1, self._record)
        with netcdf_file(path) as old:
            for index in np.flatnonzero(old.variables["time"].data <= until):
                for name in ("time", *self._shapes):
                    record[name] = old.variables[name].data[index]
                self._commit(record)


def _with_one_record(
    sizes: Mapping[str, int],
    fixed: Mapping[str, tuple[Variable, Floats | Indices]],
    varying: Mapping[str, Variable],
) -> bytes:
    """Have SciPy lay the file out, which it can only do with a record present."""
    buffer = io.BytesIO()
    with netcdf_file(buffer, "w", version=2) as file:
        for name, size in {"time": None, **sizes}.items():
            file.createDimension(name, size)
        described = {name: each for name, (each, _) in fixed.items()} | dict(varying)
        for name, each in described.items():
            dimensions = ("time",) * (name in varying) + each.dimensions
            variable = file.createVariable(name, np.dtype(each.type), dimensions)
            variable.units, variable.long_name = each.units, each.description
            if name in varying:
                variable[0] = np.zeros([sizes[axis] for axis in each.dimensions])
            else:
                variable[:] = fixed[name][1]
        file.flush()
        return buffer.getvalue()
