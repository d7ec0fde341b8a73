"""The bundle: which neighbours fire, at four gaps and with both kinds of shell."""

from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from axon_pnp.analysis.bundle import BundleView, bundle_view
from axon_pnp.experiments.command import Experiment, draw, main, tabulate
from axon_pnp.plotting.style import TIME, VM, panels, styled

_GAPS = (1000, 500, 100, 50)  # nm
_SHELLS = ("fixed", "equal-volume")


def study(experiment: Experiment) -> None:
    """Simulate the bundle at gaps of 1000, 500, 100 and 50 nm, with both kinds of shell."""
    cases = {}
    for shell in _SHELLS:
        for gap in _GAPS:
            bundle = {"gap": f"{gap} nm"} | ({} if shell == "fixed" else {"thickness": shell})
            cases[f"{shell}-{gap}nm"] = experiment.case("bundle", {"geometry.bundle": bundle})
    folder, results = experiment.run_all(cases)
    views = {
        shell: [bundle_view(results[f"{shell}-{gap}nm"]) for gap in _GAPS] for shell in _SHELLS
    }
    rows = [
        {"shell": shell, "gap_nm": gap}
        | {
            f"M{number}_spikes_ms": " ".join(f"{time:.2f}" for time in times) or "none"
            for number, times in enumerate(view.spikes, start=1)
        }
        | {
            "gap_lowest_phi_mV": view.gap_potential.min(),
            "gap_highest_K_mM": view.gap_potassium.max(),
        }
        for shell in _SHELLS
        for gap, view in zip(_GAPS, views[shell], strict=True)
    ]
    tabulate(folder / "spikes.csv", pd.DataFrame(rows))
    draw(folder, {f"{shell}-shell": partial(_figure, views[shell]) for shell in _SHELLS})


@styled
def _figure(views: list[BundleView]) -> Figure:
    figure, grid = panels(3, len(views), size=(3, 2.2), sharex=True, sharey="row")
    for (top, middle, bottom), gap, view in zip(grid.T, _GAPS, views, strict=True):
        for number, vm in enumerate(view.vm, start=1):
            top.plot(view.times, vm, label=f"M{number}")
        top.set_title(f"Gap of {gap} nm")
        for name in ("axon", "gap", "shell"):
            middle.plot(view.times, getattr(view, f"{name}_potential"), label=name)
        bottom.plot(view.times, view.gap_potassium, color="C1")
        bottom.set_xlabel(TIME)
    for axes, label in zip(grid[:, 0], (VM, "φ (mV)", "K in the gap (mM)"), strict=True):
        axes.set_ylabel(label)
    for axes in grid[:2, 0]:
        axes.legend(loc="upper right")
    return figure


if __name__ == "__main__":
    main("bundle", study)
