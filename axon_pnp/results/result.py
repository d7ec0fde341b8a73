"""A run's folder, read back."""

import io
import os
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from axon_pnp.arrays import Floats
from axon_pnp.case.loading import load_case
from axon_pnp.case.schema import Case, probe_radius
from axon_pnp.errors import InputError
from axon_pnp.mesh.grid import Grid
from axon_pnp.mesh.sampling import line_weights, radial_weights
from axon_pnp.results import folder as files
from axon_pnp.results.snapshots import field_units, read_snapshot, snapshot_files, stored_grid

if TYPE_CHECKING:  # xarray takes most of a second to import, which only a reader should pay
    import xarray as xr

PROFILE = "profile."  # the prefix of the radial profile's variables in results.nc


class Result:
    """What a run wrote. Each part is read from the folder when it is first used.

    Times are in ms and lengths in µm. Every variable has its `units` as an attribute.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder).absolute()
        """The run's folder."""
        self.summary: dict[str, Any] = files.read_summary(Path(folder))
        """The content of `summary.json`."""

    def __repr__(self) -> str:
        return f"<Result {self.summary['status']}: {self.folder}>"

    @cached_property
    def case(self) -> Case:
        """The case, with every default filled in."""
        return load_case(self.folder / files.CASE)

    @cached_property
    def traces(self) -> "xr.Dataset":
        """The columns of `traces.csv`, over `time`."""
        header, _, body = self._existing(files.TRACES).read_text().partition("\n")
        names = header.split(",")[1:]
        whole_rows = body[: body.rfind("\n") + 1]
        table = np.empty((0, 1 + len(names)))
        if whole_rows:
            table = np.loadtxt(io.StringIO(whole_rows), delimiter=",", ndmin=2)
        columns = {
            name: (column, name.rpartition("_")[2])
            for name, column in zip(names, table.T[1:], strict=True)
        }
        return make_dataset(columns, time=table[:, 0])

    @cached_property
    def membrane(self) -> "xr.Dataset":
        """Vm, gates and outward current densities over `time`, `membrane` and `x`."""
        records = self._records
        along = [name for name in records if "x" in records[name].dims]
        return records[[*along, "injected_current"]].load()

    @cached_property
    def profile(self) -> "xr.Dataset":
        """φ and the concentrations along one radius, over `time` and `r`."""
        names = [str(name) for name in self._records if str(name).startswith(PROFILE)]
        profile = self._records[names].rename({name: name.removeprefix(PROFILE) for name in names})
        return profile.assign_attrs(x=float(self._records["profile_x"][0])).load()

    @property
    def snapshot_times(self) -> list[float]:
        """The times at which whole fields were stored."""
        return list(self._snapshots)

    def snapshot(self, time: float) -> "xr.Dataset":
        """Return the stored fields nearest to a time, over `x` and `r`."""
        grid = self._snapshot_grid
        nearest = min(self._snapshots, key=lambda stored: abs(stored - time))
        fields = read_snapshot(self._snapshots[nearest], grid)
        described = {name: (values, field_units(name)) for name, values in fields.items()}
        return make_dataset(described, x=grid.x, r=grid.r).assign_attrs(time=nearest)

    def sample(self, x: str, *, distance: str | None = None, r: str | None = None) -> "xr.Dataset":
        """Return the stored fields over `time` at a place, which is given as for a probe."""
        place = {"name": "sample", "x": x, "distance": distance, "r": r}
        try:
            case = load_case(self.case, {"probes": [place]})
        except InputError as error:
            raise InputError(str(error).replace("probes.0", "sample")) from None
        along, across = case.geometry.locate(case.probes[0].x), probe_radius(case, case.probes[0])
        grid = self._snapshot_grid
        if not (grid.x[0] <= along <= grid.x[-1] and across <= grid.r[-1]):
            raise InputError(
                "sample: the place lies outside the stored region; widen output.fields"
            )
        columns, rows = line_weights(grid.x, along), radial_weights(grid, across)
        series: dict[str, list[float]] = {}
        for path in self._snapshots.values():
            for name, values in read_snapshot(path, grid).items():
                series.setdefault(name, []).append(float(columns @ values @ rows))
        described = {name: (np.array(values), field_units(name)) for name, values in series.items()}
        return make_dataset(described, time=np.array(self.snapshot_times))

    @cached_property
    def _records(self) -> "xr.Dataset":
        return open_records(self)

    @cached_property
    def _snapshots(self) -> dict[float, Path]:
        return snapshot_files(self.folder)

    @cached_property
    def _snapshot_grid(self) -> Grid:
        return stored_grid(self.folder)

    def _existing(self, name: str) -> Path:
        if not (self.folder / name).is_file():
            raise InputError(
                f"{self.folder} has no {name}; resume the run, or copy the whole folder"
            )
        return self.folder / name


def load_result(folder: str | os.PathLike[str]) -> Result:
    """Open a run's folder, whether the run is finished or not."""
    return Result(folder)


def as_result(source: Result | str | os.PathLike[str]) -> Result:
    """Return a result, or that of a folder."""
    return source if isinstance(source, Result) else Result(source)


def open_records(result: Result) -> "xr.Dataset":
    """Open all of results.nc, without reading its arrays yet."""
    import xarray as xr

    return xr.open_dataset(result._existing(files.RECORDS), engine="scipy", decode_timedelta=False)


def run_grid(result: Result) -> Grid:
    """Return the whole grid that a run used."""
    records = result._records
    return Grid(*(records[name].to_numpy() for name in ("x_vertex", "r", "membrane_row")))


def make_dataset(variables: Mapping[str, tuple[Floats, str]], **axes: Floats) -> "xr.Dataset":
    """Return values with their units, over axes that are a time in ms or lengths in µm."""
    import xarray as xr

    return xr.Dataset(
        {
            name: (list(axes), values, {"units": units})
            for name, (values, units) in variables.items()
        },
        {
            name: (name, values, {"units": "ms" if name == "time" else "um"})
            for name, values in axes.items()
        },
    )
