"""How far the simpler models are from a run's own extracellular potential."""

import numpy as np
import pandas as pd
import xarray as xr

from axon_pnp.arrays import Floats

ACCEPTABLE = 0.05  # of the range
_FITTED_FROM = 5.0  # µm: nearer than this, no conductivity makes the line source right

# Each column of the table, with the series that it holds against each other.
_PAIRS = {
    "line_source": ("line_source", "simulated"),
    "volume_conductor": ("volume_conductor", "simulated"),
    "electroneutral": ("electroneutral", "simulated"),
    "line_source_capacitive": ("line_source_capacitive", "simulated_capacitive"),
    "line_source_ionic": ("line_source_ionic", "simulated_ionic"),
}


def error_table(potentials: xr.Dataset) -> pd.DataFrame:
    """Return for each distance the run's range, and each model's largest gap over that range."""
    window = potentials.sel(time=slice(potentials.attrs["start_ms"], None))
    span = window.simulated.max("time") - window.simulated.min("time")
    columns = {"distance_um": window.distance, "range_uV": 1e3 * span}
    for name, (model, truth) in _PAIRS.items():
        if model in window and truth in window:
            columns[f"{name}_error"] = abs(window[model] - window[truth]).max("time") / span
    return pd.DataFrame({name: column.to_numpy() for name, column in columns.items()})


def trusted_from(distances: Floats, errors: Floats) -> float | None:
    """Return the first distance from which on all errors are acceptable, if there is one."""
    first = int(np.flatnonzero(~(errors <= ACCEPTABLE)).max(initial=-1)) + 1
    return float(distances[first]) if first < len(distances) else None


def verdict(table: pd.DataFrame) -> str:
    """Say at which distances the line source is acceptable."""
    distances, errors = table.distance_um.to_numpy(), table.line_source_error.to_numpy()
    good = np.flatnonzero(errors <= ACCEPTABLE)
    if not len(good):
        return f"never within {ACCEPTABLE:.0%}"
    stop = good[-1] + 1
    start = trusted_from(distances[:stop], errors[:stop])
    reach = "µm on" if stop == len(distances) else f"to {distances[stop - 1]:g} µm only"
    return f"within {ACCEPTABLE:.0%} from {start:g} {reach}"


def fitted_conductivity(
    simulated: Floats, at_unit_conductivity: Floats, distances: Floats
) -> float:
    """Return the conductivity that fits the far field best, with each distance weighted alike."""
    far = distances >= min(_FITTED_FROM, distances[-1])
    span = np.ptp(simulated[:, far], axis=0)
    model, truth = at_unit_conductivity[:, far] / span, simulated[:, far] / span
    return float(np.sum(model**2) / np.sum(model * truth))
