"""The line-source approximation: membrane currents on the axis of an infinite, uniform medium."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from axon_pnp.arrays import Floats
from axon_pnp.case.schema import electrolyte
from axon_pnp.case.table import Position
from axon_pnp.case.units import Unit
from axon_pnp.errors import InputError
from axon_pnp.physics.constants import NANOAMPERE_PER_DENSITY_AREA
from axon_pnp.results.result import Result, make_dataset, run_grid

if TYPE_CHECKING:
    import xarray as xr


def line_source_matrix(edges: Floats, radius: float, x: ArrayLike, r: ArrayLike) -> Floats:
    """Return the potential in mV at points for 1 nA from each segment (last axis), at 1 S/m.

    A point within the fibre counts as lying on its surface.
    """
    x, r = np.asarray(x, dtype=float)[..., None], np.asarray(r, dtype=float)[..., None]
    r = np.where((edges[0] <= x) & (x <= edges[-1]), np.maximum(r, radius), r)

    def detour(along: Floats) -> Floats:
        """The distance to a segment's end minus its part along the axis, without cancellation."""
        total = np.hypot(along, r) + np.abs(along)
        return np.where(along > 0, r**2 / total, total)

    lengths = np.diff(edges)
    integral = np.log1p(2 * lengths / (detour(x - edges[:-1]) + detour(edges[1:] - x)))
    return np.asarray(integral / (4 * np.pi * lengths))


def segment_currents(result: Result) -> dict[str, Floats]:
    """Return the ionic and the capacitive current into the bath, in nA over (time, segment)."""
    outermost = result.membrane.isel(membrane=-1)
    areas = run_grid(result).facet_areas[-1] * NANOAMPERE_PER_DENSITY_AREA
    ionic = sum(outermost[f"current.{ion}"].to_numpy() * areas for ion in result.case.ions)
    return {
        "ionic": np.asarray(ionic),
        "capacitive": outermost["current.capacitive"].to_numpy() * areas,
    }


def bath_conductivity(result: Result, given: str | None) -> float:
    """Return a conductivity in S/m: the one given, or else that of the bath's ions."""
    if given is None:
        return electrolyte(result.case, "outside").conductivity
    try:
        return Unit("S/m", 1e-9).parse(given)
    except ValueError as error:
        raise InputError(f"conductivity: {error}") from None


def line_source(
    result: Result, x: str, distance: str, conductivity: str | None = None
) -> "xr.Dataset":
    """Return the line source's `phi`, and its `ionic` and `capacitive` parts, in mV over time.

    The place is given as for a probe, but `x` may lie beyond the axon's ends. The conductivity,
    as in "1.4 S/m", is by default that of the bath's ions.
    """
    try:
        along = result.case.geometry.locate(Position.parse(x))
        across = Unit("um", 0).parse(distance)
    except ValueError as error:
        raise InputError(f"x, distance: {error}") from None
    grid = run_grid(result)
    radius = grid.bounds_of(-1)[0]
    weights = line_source_matrix(grid.x, radius, along, radius + across) / bath_conductivity(
        result, conductivity
    )
    parts = {name: currents @ weights for name, currents in segment_currents(result).items()}
    fields = {"phi": parts["ionic"] + parts["capacitive"], **parts}
    return make_dataset(
        {name: (values, "mV") for name, values in fields.items()},
        time=result.membrane.time.to_numpy(),
    )
