from pathlib import Path

import numpy as np
import pytest
from helpers import SHORT, TINY, as_flags, call, largest_gap, run_case

import axon_pnp as ap
from axon_pnp.mesh.grid import hat_integrals
from axon_pnp.results.result import run_grid
from axon_pnp.verification.cable import current_imbalance


def injected_charge(changes):
    """Return in pC the charge of the Cl, which never crosses the membrane, that a run has gained."""
    result = run_case({**TINY, "membrane.channels": None, **changes})
    grid, gained = run_grid(result), (result.snapshot(1).Cl - result.snapshot(0).Cl).values
    rings = 2 * np.pi * grid.r * hat_integrals(grid.r, 0, 0.5)
    rings[:2] += np.pi * grid.r[1] ** 2 / 3 * np.array([1, -1])  # the axis' share of its cell
    amount = hat_integrals(grid.x, 0, 400) @ gained @ rings
    return -amount * 96485.33e-6


@pytest.mark.parametrize(
    "steps",
    [
        {},
        {"solver.max_step": "1.3 us"},
        {"solver.scheme": "published"},
        {"mesh.axial_cell": "170 um"},
    ],
)
def test_a_3_us_pulse_injects_its_exact_charge(steps):
    pulse = {
        "ion": "Cl",
        "x": "133 um",
        "width": "7 um",
        "amplitude": "-20 nA",
        "start": "0.3217 ms",
        "duration": "3 us",
    }
    assert injected_charge({"stimuli.0": pulse, **steps}) == pytest.approx(-0.06, rel=1e-4)


def test_a_train_and_a_waveform_inject_their_charges_together():
    Path("ramp.csv").write_text("time_ms,current_pA\n0,0\n0.1,-100\n0.11,-20\n0.4,-20\n")
    stimuli = [
        {
            "kind": "waveform",
            "file": "ramp.csv",
            "x": "25 %",
            "ion": "Cl",
            "start": "0.05 ms",
            "scale": 2,
        },
        {
            "kind": "current",
            "x": "75 %",
            "ion": "Cl",
            "amplitude": "-0.1 nA",
            "duration": "50 us",
            "count": 4,
            "period": "0.2 ms",
        },
    ]
    assert injected_charge({"stimuli": stimuli}) == pytest.approx(
        -2e-3 * (5 + 0.6 + 5.8) - 0.02, rel=1e-4
    )


def test_a_tiny_stimulus_gives_a_proportional_response():
    site = {**SHORT, "probes": [{"name": "site", "x": "150 um", "membrane": 1}]}
    rest, tiny, small = (
        run_case({**site, "stimuli.0.amplitude": f"{amplitude} pA"}).traces["site.vm_mV"]
        for amplitude in (0, 0.02, 0.2)
    )
    assert largest_gap(10 * (tiny - rest), small - rest) < 0.01 * float(abs(small - rest).max())


def test_a_ring_electrode_makes_the_field_of_a_ring():
    ring = {
        "kind": "current",
        "x": "50 %",
        "width": "20 um",
        "distance": "190 um",
        "amplitude": "-1 uA",
        "duration": "0.1 ms",
    }
    probes = [
        {"name": "centre", "x": "50 %", "distance": "1 um"},
        {"name": "ring", "x": "50 %", "distance": "200 um"},
    ]
    result = run_case(
        {
            "model": "electroneutral",
            "geometry": {"length": "20 mm", "outer_radius": "20 mm"},
            "mesh.axial_cell": "40 um",
            "time.end": "0.1 ms",
            "stimuli": [ring],
            "probes": probes,
        }
    )
    assert float(result.traces["centre.phi_mV"][-1]) == pytest.approx(
        -1e3 / (4 * np.pi * 1.410 * 200.5), rel=0.03
    )
    assert np.ptp(result.traces["ring.Na_mM"].values) < 1e-6
    assert (
        result.membrane.vm[-1, 0].sel(x=1e4, method="nearest") > result.membrane.vm[0, 0, 0] + 0.01
    )


def rates(v):
    """Hodgkin and Huxley's, with the limits at the 0/0 points written out."""
    return {
        "hh_na.m": (
            1.0 if v == 25 else 0.1 * (25 - v) / np.expm1((25 - v) / 10),
            4 * np.exp(-v / 18),
        ),
        "hh_na.h": (0.07 * np.exp(-v / 20), 1 / (np.exp((30 - v) / 10) + 1)),
        "hh_k.n": (
            0.1 if v == 10 else 0.01 * (10 - v) / np.expm1((10 - v) / 10),
            0.125 * np.exp(-v / 80),
        ),
    }


@pytest.mark.parametrize(("step", "model"), [(10, "pnp"), (25, "pnp"), (25, "electroneutral")])
def test_clamp_at_the_singular_voltages_gives_the_closed_form(step, model):
    base = {**TINY, "model": model, "time.end": "4 ms"}
    command = (
        run_case({**base, "time.end": "1 us"}).summary["membranes"][0]["resting_potential_mV"]
        + step
    )
    result = run_case(
        {**base, "stimuli": [{"kind": "clamp", "voltage": f"{command} mV", "duration": "4 ms"}]}
    )
    data = result.membrane.isel(membrane=0, x=3, time=slice(1, None))
    assert abs(data.vm - command).max() < 0.005
    gates = {}
    for name, (alpha, beta) in rates(step).items():
        start, end = rates(0)[name][0] / sum(rates(0)[name]), alpha / (alpha + beta)
        gates[name] = end + (start - end) * np.exp(-(alpha + beta) * data.time.values)
        assert largest_gap(data[f"gate.{name}"], gates[name]) < 0.002
    bulk = command * 1.0084  # the Debye layers take the rest of the potential
    density = (120 * gates["hh_na.m"] ** 3 * gates["hh_na.h"] + 0.103434) * (bulk - 51.04) + (
        36 * gates["hh_k.n"] ** 4 + 0.396566
    ) * (bulk + 82.88)
    expected = 1e-5 * density * 2 * np.pi * 0.505 * 400
    assert (
        largest_gap(result.traces["clamp.current_nA"][1:], expected) < 0.02 * np.abs(expected).max()
    )
    assert current_imbalance(result) < 0.01


def test_overlapping_clamps_are_refused():
    clamp = {"kind": "clamp", "voltage": "0 mV", "duration": "1 ms"}
    with pytest.raises(ap.InputError, match="same place"):
        ap.load_case("unmyelinated", {"stimuli": [clamp, {**clamp, "start": "0.5 ms"}]})


def test_every_extension_at_once_is_the_same_on_three_ranks():
    Path("lab.toml").write_text("""
        extends = "unmyelinated"
        ions.Ca = { valence = 2, diffusivity = "0.79e-9 m^2/s", inside = "0.1 uM", outside = "2 mM" }
        ions.Cl = { inside = "137.0002 mM", outside = "108 mM" }
        stimuli = [
            { kind = "clamp", x = "30 %", width = "80 um", voltage = "10 mV", start = "0.3 ms", duration = "0.2 ms" },
            { kind = "current", x = "60 %", distance = "20 um", amplitude = "-1 uA", duration = "0.1 ms" },
            { kind = "waveform", x = "50 %", times_ms = [0, 0.2, 0.9], currents_nA = [0, 0.05, 0] },
        ]
        [membrane]
        surface_charge.outside = "-0.02 C/m^2"
        pump.max_current = "5 uA/cm^2"
        channels.cal = { ion = "Ca", gates = {}, permeability = "1e-7 cm/s" }
        regions = [{ start = "45 %", channels.hh_k.conductance = "10 mS/cm^2" }]
    """)
    call("run", "lab.toml", *as_flags(TINY), "--out", "three", ranks=3)
    one, three = run_case(TINY, "lab.toml"), ap.load_result("three")
    assert largest_gap(one.membrane.vm, three.membrane.vm) < 0.01
    assert three.summary["ion_balance_error"] < 1e-3


@pytest.mark.parametrize(("x", "travels"), [("37 %", False), ("90 %", True)])
def test_velocity_needs_a_spike_that_passes_through(x, travels):
    result = run_case({**SHORT, "time.end": "1.6 ms", "stimuli.0.x": x})
    assert (result.summary["membranes"][0]["velocity_m_per_s"] is not None) == travels


def test_an_end_that_meets_a_pulses_edge_by_round_off_takes_no_tiny_step():
    pulse = {"stimuli.0.duration": "0.28 ms", "time.end": f"{0.1 * 3} ms"}
    assert current_imbalance(run_case(TINY | pulse)) < 0.01
