"""The bare axon: resting potentials, the spike, and what it does to its surroundings."""

from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from axon_pnp.analysis.series import bath_change, far_distances
from axon_pnp.case.loading import load_case
from axon_pnp.case.schema import Case
from axon_pnp.experiments.command import Experiment, draw, main, tabulate
from axon_pnp.plotting import bath, membrane
from axon_pnp.plotting.style import TIME, length_label, panels, styled, wrapped_panels
from axon_pnp.results.result import Result
from axon_pnp.verification.equilibrium import PUBLISHED_RESTING_POTENTIALS, resting_profile

_DISTANCES = [0, 0.001, 0.01, 0.1, 1, 5, 20, 100, 500]  # µm


def study(experiment: Experiment) -> None:
    """Simulate the unmyelinated axon, and reproduce the thesis' table of resting potentials."""
    case = experiment.case("unmyelinated")
    folder, results = experiment.run_all({".": case})
    result = results["."]
    if {"Na", "K"} <= case.ions.keys():
        tabulate(folder / "resting-potentials.csv", _resting_potentials(case))
    drawings = {
        "spike": _spike,
        "currents": membrane.currents,
        "potential": _potential,
        "concentrations": _concentrations,
    }
    if result.snapshot_times:
        drawings["field"] = bath.field
    draw(folder, {name: partial(drawing, result) for name, drawing in drawings.items()})


def _resting_potentials(case: Case) -> pd.DataFrame:
    rows = []
    for sodium, published in PUBLISHED_RESTING_POTENTIALS.items():
        shares = dict.fromkeys(case.ions, 0) | {"Na": sodium, "K": 1 - sodium}
        rest = resting_profile(
            load_case(case, {"membrane.leak.shares": shares, "membrane.pump": None})
        )
        rows.append(
            {"Na_share": sodium, "K_share": 1 - sodium, "vm_mV": rest.vm, "thesis_mV": published}
        )
    return pd.DataFrame(rows)


@styled
def _spike(result: Result) -> Figure:
    figure, axes = panels(1, 1, size=(6.5, 3.8))
    membrane.draw_spikes(axes[0, 0], result)
    return figure


def _by_distance(result: Result, names: list[str], label: str) -> Figure:
    distances = far_distances(result, _DISTANCES)
    figure, grid = wrapped_panels(len(distances), 3, size=(3.3, 2.2))
    for name in names:
        for axes, distance, change in zip(
            grid, distances, bath_change(result, name, distances).T, strict=True
        ):
            axes.plot(result.profile.time, 1e3 * change, label=name)
            axes.set(title=f"{length_label(distance)} from the face", xlabel=TIME, ylabel=label)
    if len(names) > 1:
        grid[0].legend()
    return figure


@styled
def _potential(result: Result) -> Figure:
    return _by_distance(result, ["phi"], bath.PHI_CHANGE)


@styled
def _concentrations(result: Result) -> Figure:
    figure = _by_distance(result, list(result.case.ions), "change (µM)")
    for axes in figure.axes:  # where diffusion has not arrived, do not magnify the round-off
        low, high = axes.get_ylim()
        axes.set_ylim(min(low, -1e-3), max(high, 1e-3))
    return figure


if __name__ == "__main__":
    main("unmyelinated", study)
