"""Figures of the membranes: Vm and currents."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from axon_pnp.analysis.series import membrane_series
from axon_pnp.plotting.style import GREY, POSITION, TIME, VM, length_label, panels, shades, styled
from axon_pnp.results.result import Result, run_grid

_MOST_PIXELS = 800  # along either axis of a picture


def draw_spikes(
    axes: Axes, result: Result, fractions: tuple[float, ...] = (0.1, 0.3, 0.5, 0.7, 0.9)
) -> None:
    """Draw Vm at several places or, in a bundle, of each membrane at mid-length."""
    geometry, data = result.case.geometry, result.membrane
    if geometry.bundle is not None:
        for number in data.membrane.to_numpy():
            axes.plot(
                data.time,
                membrane_series(result, "vm", geometry.site(0.5), number),
                label=f"M{number}",
            )
    else:
        places = sorted({geometry.site(each) for each in fractions})
        for x, colour in zip(places, shades(places), strict=True):
            axes.plot(
                data.time, membrane_series(result, "vm", x), color=colour, label=length_label(x)
            )
    axes.set(xlabel=TIME, ylabel=VM, title="Membrane potential")
    axes.legend(loc="best")


def draw_spacetime(
    axes: Axes, result: Result, membrane: int = 1, until: float | None = None
) -> None:
    """Draw Vm over position and time."""
    vm = result.membrane.vm.sel(membrane=membrane, time=slice(until))
    vm = vm[:: max(1, len(vm.time) // _MOST_PIXELS)]
    edges, times = run_grid(result).x, vm.time.to_numpy()
    x = np.linspace(0, edges[-1], 2 * _MOST_PIXELS + 1)[1::2]
    values = vm.to_numpy()[:, np.searchsorted(edges, x) - 1]
    extent = (0, times[-1] or 1, 0, edges[-1] / 1e3)
    image = axes.imshow(values.T, extent=extent, origin="lower", aspect="auto", cmap="magma")
    axes.figure.colorbar(image, label=VM)
    several = len(result.membrane.membrane) > 1
    axes.set(
        xlabel=TIME, ylabel=POSITION, title=f"Membrane M{membrane}" if several else "Along the axon"
    )


def draw_currents(axes: Axes, result: Result, x: float, membrane: int = 1) -> None:
    """Draw the outward current of each ion that crosses, the capacitive one, and their sum."""
    total: Any = 0
    for index, name in enumerate((*result.case.ions, "capacitive")):
        current = membrane_series(result, f"current.{name}", x, membrane)
        total = total + current
        if current.any():
            axes.plot(result.membrane.time, current, color=f"C{index}", label=name)
    axes.plot(result.membrane.time, total, color=GREY, linestyle="--", label="total")
    axes.set(
        xlabel=TIME, ylabel="outward current (µA/cm²)", title=f"Currents at x = {length_label(x)}"
    )
    axes.legend(loc="best")


@styled
def spacetime(result: Result) -> Figure:
    """Vm of each membrane over position and time."""
    numbers = result.membrane.membrane.to_numpy()
    figure, axes = panels(1, len(numbers), size=(6 if len(numbers) == 1 else 4, 3.8))
    for each, number in zip(axes.flat, numbers, strict=True):
        draw_spacetime(each, result, int(number))
    return figure


@styled
def currents(result: Result) -> Figure:
    """Each membrane's Vm, gates and currents at the profile's place."""
    data, x = result.membrane, result.profile.x
    gates = [str(name) for name in data if str(name).startswith("gate.")]
    figure, grid = panels(
        3, len(data.membrane), size=(6 if len(data.membrane) == 1 else 4, 2), sharex=True
    )
    for (top, middle, bottom), number in zip(grid.T, data.membrane.to_numpy(), strict=True):
        top.plot(data.time, membrane_series(result, "vm", x, number), color=GREY)
        top.set(ylabel=VM, title=f"Membrane M{number} at x = {length_label(x)}")
        for name in gates:
            middle.plot(
                data.time,
                membrane_series(result, name, x, number),
                label=name.removeprefix("gate."),
            )
        middle.set(ylabel="gate", ylim=(0, 1.02))
        if gates:
            middle.legend(loc="best")
        draw_currents(bottom, result, x, number)
        bottom.set_title("")
    return figure
