"""A run's extracellular potential against the simpler models of the same run."""

import itertools
import logging
import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from mpi4py import MPI
from scipy.interpolate import make_interp_spline

from axon_pnp.analysis import agreement, series
from axon_pnp.analysis.line_source import bath_conductivity, line_source_matrix, segment_currents
from axon_pnp.arrays import Floats
from axon_pnp.case.loading import load_case
from axon_pnp.case.units import Unit
from axon_pnp.errors import InputError
from axon_pnp.parallel import Comm, on_root, together
from axon_pnp.plotting import comparison as figures
from axon_pnp.plotting.style import FORMATS, check_format, save
from axon_pnp.results import folder as files
from axon_pnp.results.result import Result, as_result, make_dataset, run_grid
from axon_pnp.running.guards import computing
from axon_pnp.running.runs import run
from axon_pnp.solver.volume_conductor import volume_conductor_matrix
from axon_pnp.studies.echo import echo_profile

_STEPS_A_DECADE = (1, 1.5, 2, 3, 4, 5, 7)
_DISTANCES = [0.0] + [
    float(f"{step}e{power}") for power in range(-3, 4) for step in _STEPS_A_DECADE
]
_log = logging.getLogger(__name__)


def compare(
    result: Result | str | os.PathLike[str],
    *,
    conductivity: str | None = None,
    start: str | None = None,
    echo: bool = True,
    electroneutral: bool = True,
    overrides: Mapping[str, Any] | None = None,
    format: str = "png",
    progress: bool = False,
    comm: Comm | None = None,
) -> xr.Dataset:
    """Hold the simpler models against a run, and write the outcome to its folder `comparison`.

    `conductivity` is that of the bath's ions, or one like "1.4 S/m", or "fit". Errors count from
    `start`, by default just before the spike arrives. `echo` and `electroneutral` each cost
    another simulation, and `overrides` gives the latter any Python channel's kinetics.

    Returns each model's potential in mV, as change from rest, over `time` and `distance`.
    """
    comm = comm or MPI.COMM_WORLD
    with together(comm):
        result = as_result(result)
        check_format(format)
        sigma = None if conductivity == "fit" else bath_conductivity(result, conductivity)
        times, distances = result.profile.time.to_numpy(), series.far_distances(result, _DISTANCES)
        first = _window_start(result, start, times)
        (result.folder / files.COMPARISON).mkdir(exist_ok=True)
    with computing(comm):
        simulated = series.bath_change(result, "phi", distances)
        models = on_root(comm, lambda: _conductor_models(result, distances))
        if sigma is None:
            window = times >= first
            sigma = agreement.fitted_conductivity(
                simulated[window], models["line_source"][window], distances
            )
        found = {"simulated": simulated} | {name: each / sigma for name, each in models.items()}
        if echo and _is_possible(result, "echo run", comm):
            profile = echo_profile(result, comm)
            capacitive = (profile - profile[0]) @ series.bath_weights(result, distances)
            found |= {"simulated_capacitive": capacitive, "simulated_ionic": simulated - capacitive}
        if electroneutral and _is_possible(result, "electroneutral run", comm, overrides):
            twin = _electroneutral_twin(result, times[-1], overrides, progress, comm)
            change = series.bath_change(twin, "phi", distances)
            found["electroneutral"] = make_interp_spline(twin.profile.time, change, k=1)(times)
        potentials = make_dataset(
            {name: (each, "mV") for name, each in found.items()}, time=times, distance=distances
        )
        potentials.attrs = {
            "model": result.case.model,
            "x_um": result.profile.x,
            "start_ms": first,
            "conductivity_S_per_m": sigma,
        }
        trusted = agreement.trusted_from(
            distances, agreement.error_table(potentials).line_source_error.to_numpy()
        )
        potentials.attrs["line_source_valid_from_um"] = np.nan if trusted is None else trusted
        on_root(comm, lambda: _write(result, potentials, format))
    return potentials


def _window_start(result: Result, start: str | None, times: Floats) -> float:
    if len(times) < 3:
        raise InputError(f"{result.folder} holds too few records to compare; resume the run")
    try:
        return (
            series.passage_start(result) if start is None else Unit("ms", 0, times[-3]).parse(start)
        )
    except ValueError as error:
        raise InputError(f"start: {error}") from None


def _conductor_models(result: Result, distances: Floats) -> dict[str, Floats]:
    """Return the models that follow from the run's currents, at a conductivity of 1 S/m."""
    grid, x = run_grid(result), result.profile.x
    radius = grid.bounds_of(-1)[0]
    line = line_source_matrix(grid.x, radius, x, radius + distances).T
    volume = volume_conductor_matrix(
        grid, x, radius + distances, lumped=result.case.mesh.layout == "graded"
    ).T
    currents = {name: each - each[0] for name, each in segment_currents(result).items()}
    total = currents["ionic"] + currents["capacitive"]
    parts = {f"line_source_{name}": each @ line for name, each in currents.items()}
    return {"line_source": total @ line, "volume_conductor": total @ volume, **parts}


def _is_possible(
    result: Result, study: str, comm: Comm, overrides: Mapping[str, Any] | None = None
) -> bool:
    case, is_echo = load_case(result.case, overrides), study == "echo run"
    obstacles = {
        "the run is itself electroneutral": case.model != "pnp",
        "the run did not start from rest": case.initial_state is not None,
        "the axis drives only the innermost membrane": is_echo and case.geometry.bundle is not None,
        "a Python channel's kinetics were not given": not is_echo
        and any(spec.channel is None for spec in case.membrane.channels.values()),
    }
    reasons = [reason for reason, applies in obstacles.items() if applies]
    if reasons and comm.rank == 0:
        _log.warning("left out the %s: %s", study, reasons[0])
    return not reasons


def _electroneutral_twin(
    result: Result, end: float, overrides: Mapping[str, Any] | None, progress: bool, comm: Comm
) -> Result:
    changes: dict[str, object] = {
        "name": "electroneutral",
        "model": "electroneutral",
        "time.end": f"{end} ms",
        "mesh.face_cell": None,
        "output.fields": {"formats": [], "times": None},
    }
    case = load_case(result.case, {**changes, **(overrides or {})})
    return run(
        case,
        result.folder / files.COMPARISON / "electroneutral",
        overwrite=True,
        progress=progress,
        comm=comm,
    )


def _write(result: Result, potentials: xr.Dataset, format: str) -> None:
    folder, table = result.folder / files.COMPARISON, agreement.error_table(potentials)
    files.write_atomically(folder / "errors.csv", table.to_csv(index=False))
    files.write_atomically(folder / "potentials.nc", bytes(potentials.to_netcdf(engine="scipy")))
    for name, ending in itertools.product(("electrode", "errors", "parts"), FORMATS):
        files.remove(folder / f"{name}.{ending}")  # of an earlier comparison
    if "electroneutral" not in potentials:
        files.remove(folder / "electroneutral")
    save(figures.electrode_view(potentials, table), folder / f"electrode.{format}")
    save(figures.errors(table), folder / f"errors.{format}")
    if "simulated_ionic" in potentials:
        save(figures.parts(potentials), folder / f"parts.{format}")
