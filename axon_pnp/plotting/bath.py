"""Figures of the electrolytes: probes, the Debye layers, and the field around the axon."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import SymLogNorm
from matplotlib.figure import Figure

from axon_pnp.analysis import series
from axon_pnp.arrays import Floats
from axon_pnp.case.schema import SIDES, electrolyte
from axon_pnp.errors import InputError
from axon_pnp.physics.constants import thermal_voltage
from axon_pnp.plotting.style import (
    GREY,
    POSITION,
    TIME,
    VM,
    length_label,
    panels,
    shades,
    styled,
    wrapped_panels,
)
from axon_pnp.results.result import Result, run_grid

PHI_CHANGE = "change in φ (µV)"
_DECADES = 4  # of the colour scale, either side of zero
_LAYER_DEPTH = 6  # Debye lengths shown


def draw_bath_potential(axes: Axes, result: Result) -> None:
    """Draw φ at a few distances from the outermost face."""
    distances = series.far_distances(result, [0.1, 1, 5, 20, 100])
    changes = 1e3 * series.bath_change(result, "phi", distances).T
    for distance, change, colour in zip(distances, changes, shades(distances), strict=True):
        axes.plot(result.profile.time, change, color=colour, label=length_label(distance))
    axes.set(
        xlabel=TIME, ylabel=PHI_CHANGE, title=f"Outside, at x = {length_label(result.profile.x)}"
    )
    if len(distances):
        axes.legend(loc="best", title="distance")


@styled
def traces(result: Result) -> Figure:
    """Each probe's potential, and the clamp's current."""
    data = result.traces
    names = [str(name) for name in data if not str(name).endswith("_mM")]
    if not names:
        raise InputError(
            "traces: the run has no probes; add some to the case, or sample its fields"
        )
    figure, axes = wrapped_panels(len(names), 4, size=(2.8, 2))
    for each, name in zip(axes, names, strict=True):
        probe, _, quantity = name.rpartition(".")
        values, label = (
            data[name].to_numpy(),
            {"vm_mV": VM, "current_nA": "current (nA)"}.get(quantity, "φ (mV)"),
        )
        if quantity == "phi_mV" and np.abs(values).max() < 1:
            values, label = 1e3 * values, "φ (µV)"
        each.plot(data.time, values)
        each.set(title=probe, xlabel=TIME, ylabel=label)
    return figure


@styled
def debye(result: Result) -> Figure:
    """The concentrations at both faces of the axon's membrane, against Boltzmann's law."""
    case, grid = result.case, run_grid(result)
    if case.model != "pnp":
        raise InputError('debye: this run has no Debye layers; run it with model = "pnp"')
    times = 0.0, series.busiest_time(result)
    figure, panel_grid = panels(2, 2, size=(3.6, 2.6), sharex="col")
    for row, time in zip(panel_grid, times, strict=True):
        profile = result.profile.sel(time=time)
        for axes, side, compartment in zip(row, SIDES, (0, 1), strict=True):
            rows = grid.rows_of(compartment)[:: 1 if compartment else -1]
            distance = np.abs(grid.r[rows] - grid.r[rows[0]])
            depth = min(_LAYER_DEPTH * electrolyte(case, side).debye_length, distance[-1] / 2)
            edge, shown = rows[np.searchsorted(distance, 2 * depth * (1 - 1e-9))], distance <= depth
            phi = (profile.phi[rows[shown]] - profile.phi[edge]) / thermal_voltage(case.temperature)
            for name, ion in case.ions.items():
                beyond = float(profile[name][edge])
                (dots,) = axes.plot(
                    1e3 * distance[shown],
                    profile[name][rows[shown]] - beyond,
                    "o",
                    markersize=3,
                    label=name,
                )
                boltzmann = (
                    beyond * np.expm1(-ion.valence * phi) * (getattr(ion.diffusivity, side) > 0)
                )
                axes.plot(1e3 * distance[shown], boltzmann, color=dots.get_color(), linewidth=0.8)
            axes.set(
                title=f"{side.capitalize()}, t = {time:g} ms",
                ylabel="excess (mM)",
                xlabel="distance from the face (nm)",
            )
            axes.margins(x=0.02)
    panel_grid[0, 1].plot([], [], color=GREY, linewidth=0.8, label="Boltzmann")
    panel_grid[0, 1].legend(ncols=2)
    return figure


def potential_change(result: Result, time: float) -> tuple[float, Floats, Floats, Floats]:
    """Return the nearest snapshot's time, x and r, and its change in φ since time zero in µV."""
    snapshot, first = result.snapshot(time), result.snapshot(0)
    rest = first.phi if first.time == 0 else result.profile.phi[0, : len(first.r)]
    change = 1e3 * (snapshot.phi.to_numpy() - rest.to_numpy())
    return snapshot.time, snapshot.x.to_numpy(), snapshot.r.to_numpy(), change


def symmetric_log(largest: float, decades: int = _DECADES) -> SymLogNorm:
    """Return a colour scale that is logarithmic on both sides of zero."""
    limit = 10.0 ** np.ceil(np.log10(max(largest, 1e-6)))
    return SymLogNorm(limit / 10**decades, linscale=0.5, vmin=-limit, vmax=limit)


@styled
def field(result: Result, time: float | None = None) -> Figure:
    """The potential around the axon, from the Debye layer to the far field."""
    time, x, r, change = potential_change(
        result, series.busiest_time(result) if time is None else time
    )
    face = run_grid(result).rows_of(-1)[0]
    figure = Figure((7.5, 5), layout="constrained")
    top, bottom = figure.subplots(2, 1, sharex=True, height_ratios=(3, 1))
    outside = change[:, face + 1 :].T
    picture = top.pcolormesh(
        x / 1e3,
        r[face + 1 :] - r[face],
        outside,
        norm=symmetric_log(np.abs(outside).max(), 5),
        cmap="RdBu_r",
        shading="gouraud",
        rasterized=True,
    )
    figure.colorbar(picture, ax=top, label=PHI_CHANGE)
    top.set(
        yscale="log",
        ylabel="distance from the outer face (µm)",
        title=f"Extracellular potential at t = {time:g} ms",
    )
    vm = result.membrane.vm.sel(time=time, method="nearest")
    for number in vm.membrane.to_numpy():
        bottom.plot(vm.x / 1e3, vm.sel(membrane=number), label=f"M{number}")
    if len(vm.membrane) > 1:
        bottom.legend(ncols=3)
    bottom.set(xlabel=POSITION, ylabel=VM, xlim=x[[0, -1]] / 1e3)
    return figure
