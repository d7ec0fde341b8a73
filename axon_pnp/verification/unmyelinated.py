"""The bare axon's spike and its extracellular potential."""

import numpy as np

from axon_pnp.analysis.agreement import error_table
from axon_pnp.results.result import Result
from axon_pnp.studies.comparison import compare
from axon_pnp.verification.cable import SHORT_AXON, current_imbalance
from axon_pnp.verification.checks import (
    SEPARATE,
    THEORY,
    THESIS,
    Bench,
    Check,
    Convergence,
    Findings,
    relative,
)

_VELOCITY = 0.886  # m/s
_EXTREMES = {  # µV, at x = 5.05 mm after 3.5 ms, by probe
    "face": (477, -70.5),
    "10nm": (1.41, -2.67),
    "100nm": (1.37, -2.53),
    "1um": (1.14, -1.92),
    "5um": (0.793, -1.32),
    "20um": (0.454, -0.739),
    "100um": (0.130, -0.209),
    "500um": (0.0101, -0.0222),
}


def velocity(result: Result) -> float:
    """Return the axon's velocity, or NaN if no spike travels."""
    return result.summary["membranes"][0]["velocity_m_per_s"] or np.nan


def _spike(result: Result) -> Findings:
    traces = result.traces
    vm, outer = traces["membrane.vm_mV"], traces["face.phi_mV"]
    yield relative("velocity (m/s)", velocity(result), _VELOCITY, 0.01, SEPARATE)
    yield Check("peak of Vm (mV)", result.summary["membranes"][0]["peak_mV"], 40.86, 0.5, SEPARATE)
    yield Check("trough of Vm (mV)", float(vm.min()), -80.37, 0.5, SEPARATE)
    yield relative(
        "echo: slope of outer on inner φ", np.polyfit(vm + outer, outer, 1)[0], 0.0045, 0.03, THESIS
    )


def short_spike(bench: Bench) -> Findings:
    """The spike on 4 mm of axon."""
    yield from _spike(bench.run("unmyelinated", SHORT_AXON))


def full_spike(bench: Bench) -> Findings:
    """The built-in case, with its table of extracellular potentials."""
    result = bench.run("unmyelinated")
    yield from _spike(result)
    yield Check("ion_balance_error", result.summary["ion_balance_error"], 0, 1e-3, THEORY)
    yield Check(
        "membrane current against injected current", current_imbalance(result), 0, 0.01, THEORY
    )
    for probe, (highest, lowest) in _EXTREMES.items():
        trace = result.traces[f"{probe}.phi_mV"]
        change = 1e3 * (trace - trace[0]).sel(time=slice(3.5, None))
        yield relative(f"highest φ at {probe} (µV)", float(change.max()), highest, 0.05, SEPARATE)
        yield relative(f"lowest φ at {probe} (µV)", float(change.min()), lowest, 0.05, SEPARATE)


def published_scheme(bench: Bench) -> Findings:
    """The thesis' own grid and time steps."""
    result = bench.run("unmyelinated-2014")
    yield Check("unknowns", result.summary["unknowns"], 73_124, 0, THESIS)
    yield Check("velocity (m/s)", velocity(result), 0.93, 0.02, THESIS)


def refinement(bench: Bench) -> Findings:
    """Velocity and extracellular potential as the cells and the steps are halved together."""
    levels, measures = (0.5, 1, 2, 4), []
    for level in levels:
        fineness = {
            "mesh.refinement": level,
            "solver.max_step": f"{0.025 / level} ms",
            "solver.tolerance": 0.01 / level**3,
        }
        result = bench.run(
            "unmyelinated",
            {
                **fineness,
                "geometry.length": "2.4 mm",
                "time.end": "2.2 ms",
                "output.interval": "1 us",
                "output.fields.formats": [],
            },
        )
        measures.append(
            [
                velocity(result),
                float(result.traces["1um.phi_mV"].min()),
                float(result.traces["20um.phi_mV"].min()),
            ]
        )
    changes = np.abs(np.diff(measures, axis=0) / measures[-1])
    for name, column in zip(
        ("velocity", "lowest φ at 1 µm", "lowest φ at 20 µm"), changes.T, strict=True
    ):
        yield Convergence(
            "refinement", name, [1 / level for level in levels[:-1]], column.tolist(), 2
        )


def simpler_models(bench: Bench) -> Findings:
    """The line source, the volume conductor, the echo run and the electroneutral model."""
    result = bench.run("unmyelinated")
    potentials = compare(result, comm=bench.comm)
    errors = error_table(potentials).set_index("distance_um")
    yield relative(
        "the bath's conductivity (S/m)",
        potentials.attrs["conductivity_S_per_m"],
        1.410,
        0.001,
        THEORY,
    )
    for distance in (20.0, 100.0):
        yield Check(
            f"line source at {distance:g} µm: gap over range",
            errors.line_source_error[distance],
            0,
            0.05,
            THESIS,
        )
    window = potentials.sel(time=slice(potentials.attrs["start_ms"], None))
    span = window.line_source.max("time") - window.line_source.min("time")
    departure = abs(window.simulated - window.line_source).max("time") / span
    for distance, expected in ((0.0, 130), (0.1, 0.46), (1, 0.25)):
        yield relative(
            f"line source at {distance:g} µm: gap over its own range",
            float(departure.sel(distance=distance)),
            expected,
            0.2,
            SEPARATE,
        )
    conductor = (abs(window.volume_conductor - window.line_source).max("time") / span).sel(
        distance=slice(1, 100)
    )
    yield Check(
        "volume conductor against line source, 1 to 100 µm", float(conductor.max()), 0, 0.03, THEORY
    )
    near = errors.loc[0.1:2]
    yield Check(
        "capacitive part's share of the departure, 0.1 to 2 µm",
        (near.line_source_capacitive_error / near.line_source_error).max(),
        0,
        0.1,
        THESIS,
    )
    twin = Result(result.folder / "comparison" / "electroneutral")
    yield relative("electroneutral velocity (m/s)", velocity(twin), velocity(result), 0.01, "PNP")
    yield Check(
        "electroneutral φ from 100 nm on: gap over range",
        errors.electroneutral_error.loc[0.1:].max(),
        0,
        0.05,
        "PNP",
    )
