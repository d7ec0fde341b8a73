"""The myelinated axon: saltatory conduction, and the potential around a node."""

from functools import partial

import numpy as np
from matplotlib.figure import Figure

from axon_pnp.analysis.series import arrival_time, membrane_series
from axon_pnp.errors import InputError
from axon_pnp.experiments.command import Experiment, draw, main
from axon_pnp.plotting.bath import PHI_CHANGE
from axon_pnp.plotting.membrane import draw_currents, draw_spacetime
from axon_pnp.plotting.style import POSITION, TIME, length_label, panels, styled
from axon_pnp.results.result import Result

_OFFSETS = (0, 0.01, 0.1, 0.5)  # from the middle node, in periods
_DISTANCES = (0.1, 1, 10, 100)  # µm


def study(experiment: Experiment) -> None:
    """Simulate the myelinated axon, with a grid of probes around its middle node."""
    case = experiment.case("myelinated")
    if case.geometry.myelin is None:
        raise InputError("geometry.myelin: this study needs myelin; do not remove it")
    node, period = case.geometry.site(0.5), case.geometry.myelin.period
    probes = [probe.model_dump(mode="json", exclude_none=True) for probe in case.probes] + [
        {
            "name": _probe(offset, distance),
            "x": f"{node - offset * period} um",
            "distance": f"{distance} um",
        }
        for offset in _OFFSETS
        for distance in _DISTANCES
    ]
    folder, results = experiment.run_all({".": experiment.case("myelinated", {"probes": probes})})
    drawings = {"saltation": _saltation, "currents": _currents, "around-a-node": _around_node}
    draw(
        folder,
        {name: partial(drawing, results["."], node, period) for name, drawing in drawings.items()},
    )


def _probe(offset: float, distance: float) -> str:
    return f"grid-{offset:g}-{distance:g}um"


def _passage(result: Result) -> tuple[float, float]:
    arrival = arrival_time(result)
    return (
        (0, result.case.time.end)
        if arrival is None
        else (max(arrival - 1.5, 0), min(arrival + 4, result.case.time.end))
    )


@styled
def _saltation(result: Result, node: float, period: float) -> Figure:
    """Vm spreads smoothly, but current enters at the nodes alone, one after the other."""
    figure, axes = panels(1, 2, size=(5, 4))
    draw_spacetime(axes[0, 0], result)
    times, centres = result.membrane.time, result.case.geometry.node_centres
    near = centres[abs(centres - node) <= 4.5 * period]
    inward = [
        -sum(membrane_series(result, f"current.{ion}", x) for ion in result.case.ions) for x in near
    ]
    scale = 0.9 * period / float(np.abs(np.array(inward)).max(initial=1e-9))
    for x, current in zip(near, inward, strict=True):
        axes[0, 1].fill_between(
            times, x / 1e3, (x + scale * current) / 1e3, color="C0", linewidth=0.6
        )
    axes[0, 1].set(
        xlim=_passage(result), xlabel=TIME, ylabel=POSITION, title="Inward current, node by node"
    )
    return figure


@styled
def _currents(result: Result, node: float, period: float) -> Figure:
    figure, axes = panels(1, 2, size=(4.6, 3.4))
    for each, x, title in zip(
        axes.flat, (node, node - period / 2), ("At a node", "Under myelin"), strict=True
    ):
        draw_currents(each, result, x)
        each.set(title=title, xlim=_passage(result))
    return figure


@styled
def _around_node(result: Result, _: float, period: float) -> Figure:
    figure, grid = panels(len(_DISTANCES), len(_OFFSETS), size=(2.8, 2), sharex=True)
    for row, distance in zip(grid, reversed(_DISTANCES), strict=True):
        for axes, offset in zip(row, _OFFSETS, strict=True):
            trace = result.traces[f"{_probe(offset, distance)}.phi_mV"]
            change = 1e3 * (trace - trace[0]).sel(time=slice(*_passage(result)))
            axes.plot(change.time, change)
            along = f"{length_label(offset * period)} before" if offset else "at the node"
            axes.set_title(f"{length_label(distance)} out, {along}")
        row[0].set_ylabel(PHI_CHANGE)
    for axes in grid[-1]:
        axes.set_xlabel(TIME)
    return figure


if __name__ == "__main__":
    main("myelinated", study)
