"""Figures that hold the simpler models against a run."""

import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from axon_pnp.analysis.agreement import ACCEPTABLE, verdict
from axon_pnp.plotting.bath import PHI_CHANGE
from axon_pnp.plotting.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PINK,
    TIME,
    length_label,
    panels,
    styled,
)

_MODELS = {
    "line_source": ("line source", ORANGE, "--"),
    "volume_conductor": ("volume conductor", GREEN, ":"),
    "electroneutral": ("electroneutral", BLUE, "-."),
}
_PARTS = {
    "line_source_ionic": ("line source, ionic part", PINK, "--"),
    "line_source_capacitive": ("line source, capacitive part", GREY, ":"),
}
_SHOWN_FOR = 10.0  # ms


def _window(potentials: xr.Dataset, distance: float) -> xr.Dataset:
    start = potentials.attrs["start_ms"]
    return 1e3 * potentials.sel(distance=distance, method="nearest").sel(
        time=slice(start, start + _SHOWN_FOR)
    )


def _own_label(potentials: xr.Dataset) -> str:
    return "PNP" if potentials.attrs["model"] == "pnp" else "electroneutral"


def _distance_title(window: xr.Dataset) -> str:
    return (
        f"{length_label(float(window.distance))} away" if window.distance else "On the outer face"
    )


def _draw_errors(axes: Axes, table: pd.DataFrame, models: dict[str, tuple[str, str, str]]) -> None:
    apart = table[table.distance_um > 0]
    for name, (label, colour, dashes) in models.items():
        if f"{name}_error" in table:
            axes.loglog(
                apart.distance_um, 100 * apart[f"{name}_error"], dashes, color=colour, label=label
            )
    axes.axhline(100 * ACCEPTABLE, color="black", linewidth=0.6)
    axes.set(xlabel="distance from the outer face (µm)", ylabel="largest gap (% of the range)")
    axes.set_title(f"Line source {verdict(table)}")


@styled
def electrode_view(potentials: xr.Dataset, table: pd.DataFrame) -> Figure:
    """What an electrode sees at five distances, by each model, and the gaps over distance."""
    figure, grid = panels(2, 3, size=(3.5, 2.7))
    for axes, distance in zip(grid.flat, (0, 0.1, 1, 5, 100), strict=False):
        window = _window(potentials, distance)
        axes.plot(
            window.time,
            window.simulated,
            color="black",
            linewidth=1.8,
            label=_own_label(potentials),
        )
        for name, (label, colour, dashes) in _MODELS.items():
            if name in window:
                axes.plot(window.time, window[name], dashes, color=colour, label=label)
        axes.set(title=_distance_title(window), xlabel=TIME, ylabel=PHI_CHANGE)
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    _draw_errors(grid[-1, -1], table, _MODELS)
    return figure


@styled
def errors(table: pd.DataFrame) -> Figure:
    """Each model's gap to the run, over distance."""
    figure, grid = panels(1, 1, size=(6, 4))
    _draw_errors(grid[0, 0], table, _MODELS | _PARTS)
    grid[0, 0].legend()
    return figure


@styled
def parts(potentials: xr.Dataset) -> Figure:
    """The capacitive and the ionic part, from the echo run and from the line source."""
    figure, grid = panels(2, 4, size=(2.9, 2.5), sharex=True)
    for row, part in zip(grid, ("capacitive", "ionic"), strict=True):
        for axes, distance in zip(row, (0, 0.1, 1, 20), strict=True):
            window = _window(potentials, distance)
            axes.plot(
                window.time,
                window[f"simulated_{part}"],
                color="black",
                label=_own_label(potentials),
            )
            axes.plot(
                window.time, window[f"line_source_{part}"], "--", color=ORANGE, label="line source"
            )
            axes.set(title=_distance_title(window), xlabel=TIME)
        row[0].set_ylabel(f"{part} part (µV)")
    grid[0, 0].legend()
    return figure
