"""The passive cable, and conservation during a spike."""

import numpy as np

from axon_pnp.analysis.line_source import segment_currents
from axon_pnp.mesh.grid import hat_integrals
from axon_pnp.physics import constants
from axon_pnp.physics.electrolyte import membrane_capacitance
from axon_pnp.results.result import Result, run_grid
from axon_pnp.verification.checks import THEORY, Bench, Check, Findings, relative

SHORT_AXON = {"geometry.length": "4 mm", "time.end": "6 ms"}

# For the default case: √(σa²/2bg), and C/g with both Debye layers in series with the membrane.
_LENGTH_CONSTANT = 327.0  # µm
_TIME_CONSTANT = 0.6988  # ms


def passive_cable(bench: Bench) -> Findings:
    """The length and time constants of an axon with nothing but its leak."""
    step = {
        "x": "10 um",
        "width": "20 um",
        "amplitude": "100 pA",
        "start": "0 ms",
        "duration": "8 ms",
    }
    changes = {
        "membrane.channels": None,
        "geometry.length": "2 mm",
        "time.end": "8 ms",
        "stimuli.0": step,
    }
    result = bench.run("unmyelinated", {**changes, "solver.tolerance": 1e-4})
    response = (result.membrane.vm - result.membrane.vm[0]).isel(membrane=0)
    steady = response.isel(time=-1).sel(x=slice(200, 600))
    slope = np.polyfit(steady.x, np.log(steady), 1)[0]
    yield relative("passive length constant (µm)", -1 / slope, _LENGTH_CONSTANT, 0.01, THEORY)
    mean = response.mean("x")
    reached = float(mean.sel(time=0.7) / mean.isel(time=-1))
    yield relative(
        "passive time constant (ms)", -0.7 / np.log(1 - reached), _TIME_CONSTANT, 0.01, THEORY
    )


def current_imbalance(result: Result) -> float:
    """Return the largest gap between membrane and injected current, over the largest injected."""
    total = sum(each.sum(axis=1) for each in segment_currents(result).values())
    injected = result.membrane.injected_current.to_numpy()
    return float(np.abs(total - injected).max() / np.abs(injected).max())


def conservation(bench: Bench) -> Findings:
    """Each ion and the charge in the cytosol, from what a run has stored."""
    result = bench.run("unmyelinated", SHORT_AXON)
    grid, membrane = run_grid(result), result.membrane.isel(membrane=0)
    yield Check("ion_balance_error", result.summary["ion_balance_error"], 0, 1e-3, THEORY)
    yield Check(
        "membrane current against injected current", current_imbalance(result), 0, 0.01, THEORY
    )

    volumes = np.outer(
        hat_integrals(grid.x, 0, grid.x[-1]), hat_integrals(grid.r, *grid.bounds_of(0), radial=True)
    )
    first, last = result.snapshot(0), result.snapshot(result.case.time.end)
    injected = {"Na": 0.965 * 1.98 * constants.RATE_PER_CURRENT}
    for name, ion in result.case.ions.items():
        current = membrane[f"current.{name}"].to_numpy() @ grid.facet_areas[0]
        left = (
            np.trapezoid(current, membrane.time) * constants.FLUX_PER_CURRENT_DENSITY / ion.valence
        )
        gained = np.sum(volumes * (last[name] - first[name]).to_numpy())
        yield Check(
            f"{name} gained by the cytosol (mM·µm³)",
            gained,
            injected.get(name, 0) - left,
            1e-3 * injected["Na"] + 2e-3 * abs(left),
            THEORY,
        )
    capacitance = membrane_capacitance(result.case.membrane.permittivity, 0.5, 0.505)
    on_membrane = 1e-2 * capacitance * membrane.vm[-1].to_numpy() @ grid.facet_areas[0]
    in_cytosol = 1e-3 * np.sum(volumes * last.charge_density.to_numpy())
    yield relative("the cytosol's charge against C·Vm (fC)", in_cytosol, on_membrane, 0.002, THEORY)
