"""Ions, channels, the pump and surface charge."""

import math

import numpy as np
import pytest
from helpers import SHORT, TINY, largest_gap, run_case, velocity
from neuron_cable import INSIDE, OUTSIDE, Cable

import axon_pnp as ap
from axon_pnp.physics.leak import split_leak
from axon_pnp.verification.equilibrium import CALCIUM, resting_profile

MODELS = ["pnp", "electroneutral"]
THERMAL_VOLTAGE = 24.0812


def law(form, rate, midpoint, scale):
    return {
        "form": form,
        "rate": f"{rate} 1/ms",
        "midpoint": f"{midpoint} mV",
        "scale": f"{scale} mV",
    }


SQUID = {"voltage": "relative", "q10": 3, "reference_temperature": "6.3 degC"}
TYPED_IN = {
    "hh_na": None,
    "hh_k": None,
    "sodium": {
        **SQUID,
        "ion": "Na",
        "conductance": "120 mS/cm^2",
        "gates": {
            "m": {
                "exponent": 3,
                "alpha": law("exp-linear", 1, 25, 10),
                "beta": law("exponential", 4, 0, -18),
            },
            "h": {"alpha": law("exponential", 0.07, 0, -20), "beta": law("sigmoid", 1, 30, 10)},
        },
    },
    "potassium": {
        **SQUID,
        "ion": "K",
        "conductance": "36 mS/cm^2",
        "gates": {
            "n": {
                "exponent": 4,
                "alpha": law("exp-linear", 0.1, 10, 10),
                "beta": law("exponential", 0.125, 0, -80),
            },
        },
    },
}


class Potassium(ap.Channel):
    ion, gates, relative_to_rest, q10 = "K", {"n": 4}, True, 3

    def rates(self, voltage):
        return {
            "n": (
                0.01 * (10 - voltage) / np.expm1((10 - voltage) / 10),
                0.125 * np.exp(-voltage / 80),
            )
        }


@pytest.mark.parametrize(
    "channels", [TYPED_IN, {"hh_k": {"kinetics": Potassium()}}], ids=["toml", "python"]
)
def test_hodgkin_huxley_as_own_channels_gives_the_built_in_result(channels):
    warm = {**TINY, "temperature": "15 degC"}
    assert (
        largest_gap(
            run_case({**warm, "membrane.channels": channels}).membrane.vm,
            run_case(warm).membrane.vm,
        )
        < 1e-4
    )


def test_a_python_channel_is_stored_as_a_label_and_never_imported():
    kinetics = {"membrane.channels.hh_k.kinetics": Potassium()}
    result = run_case(TINY | kinetics)
    assert result.case.membrane.channels["hh_k"].kinetics == "python:Potassium"
    with pytest.raises(ap.InputError, match="never imports"):
        ap.resume(result.folder, {"time.end": "1.1 ms"})
    assert ap.resume(result.folder, {"time.end": "1.1 ms", **kinetics}).summary["time_ms"] == 1.1


@pytest.mark.parametrize(
    ("density", "expected"), [(1, (0.103434, 0.396566)), (10, (0.449338, 0.050662))]
)
def test_the_leak_is_split_again(density, expected):
    gated = density * np.array([120 * 0.0529325**3 * 0.5961208, 36 * 0.3176769**4])
    np.testing.assert_allclose(
        split_leak(np.array(0.5), np.array([0.13, 0.87]), gated), expected, atol=2e-6
    )


def test_a_negative_leak_is_refused_with_the_remedy():
    def dense(factor):
        return {
            **TINY,
            "time.end": "0.01 ms",
            "membrane.channels": {
                "hh_na": {"conductance": f"{120 * factor} mS/cm^2"},
                "hh_k": {"conductance": f"{36 * factor} mS/cm^2"},
            },
        }

    run_case(dense(11.2))
    with pytest.raises(
        ap.InputError, match=r"K leak would have to be negative.*raise it above 0\.50"
    ):
        run_case(dense(11.4))


@pytest.mark.parametrize(
    ("radius", "celsius", "sodium"),
    [(0.2, 6.3, 100), (2, 6.3, 100), (0.5, 18.5, 100), (0.5, 6.3, 145)],
)
def test_velocity_is_neurons(radius, celsius, sodium):
    length, amplitude = 3000 * math.sqrt(radius / 0.5), 0.965 * (radius / 0.5) ** 1.5
    outside = {**OUTSIDE, "Na": sodium, "Cl": sodium + 4}
    changes = {
        "geometry": {"radius": f"{radius} um", "length": f"{length} um"},
        "temperature": f"{celsius} degC",
        "ions": {ion: {"outside": f"{value} mM"} for ion, value in outside.items()},
        "stimuli.0.amplitude": f"{amplitude} nA",
        "time.end": "2.8 ms",
    }
    cable = Cable([(length, 2, 1)], radius, celsius, INSIDE, outside, longest=length / 1500)
    times = cable.spike_times(
        [0.3 * length, 0.7 * length], x=150, amplitude=amplitude, duration=1.98, end=2.8, step=0.001
    )
    assert velocity(run_case(changes)) == pytest.approx(
        0.4e-3 * length / (times[1] - times[0]), rel=0.02
    )


def test_a_region_without_sodium_channels_stops_the_spike(short):
    region = {"start": "30 %", "channels": {"hh_na": {"conductance": "0 S/m^2"}}}
    vm = run_case({**SHORT, "membrane.regions": [region]}).membrane.vm[:, 0, -1]
    assert vm.max() < -50
    assert short.membrane.vm[:, 0, -1].max() > 30


@pytest.mark.parametrize("model", MODELS)
def test_calcium_current_follows_goldman_hodgkin_katz(model):
    channel = {"ion": "Ca", "gates": {}, "permeability": "1e-6 cm/s"}
    clamps = [
        {"kind": "clamp", "voltage": f"{vm} mV", "start": f"{0.2 * n} ms", "duration": "0.2 ms"}
        for n, vm in enumerate((-40, 0, 30))
    ]
    result = run_case(
        {**TINY, **CALCIUM, "model": model, "membrane.channels.cal": channel, "stimuli": clamps}
    )
    for time, vm in ((0.15, -40), (0.35, 1e-6), (0.55, 30)):
        u = 2 * vm / THERMAL_VOLTAGE
        outside = 2 * math.exp(-2 * 0.0045 * vm / THERMAL_VOLTAGE)  # on the face, by Boltzmann
        expected = 1e-8 * 2 * 96485 * u * (1e-4 - outside * math.exp(-u)) / -math.expm1(-u) * 100
        assert float(result.membrane["current.Ca"].sel(time=time)[0, 0]) == pytest.approx(
            expected, rel=0.005
        )
    entered = -np.trapezoid(result.membrane["current.Ca"][:, 0, 0], dx=0.01) * 10 / (2 * 96485)
    gained = float(
        result.sample("50 %", r="350 nm").Ca[-1] - result.sample("50 %", r="350 nm").Ca[0]
    )
    assert gained == pytest.approx(entered * 2 * 0.505 / 0.5**2, rel=0.03)
    assert result.summary["ion_balance_error"] < 1e-3


@pytest.mark.parametrize("model", MODELS)
def test_an_immobile_anion_stays_put_and_does_not_conduct(model):
    ions = {
        "A": {"valence": -1, "diffusivity": "0 m^2/s", "inside": "130 mM", "outside": "1e-6 mM"},
        "Cl": {"inside": "7 mM", "outside": "103.999999 mM"},
    }
    result = run_case(
        {"geometry.length": "2.4 mm", "time.end": "3.2 ms", "model": model, "ions": ions}
    )
    conductivity = (12 * 1.33 + 125 * 1.96 + 7 * 2.03) / (12 * 1.33 + 125 * 1.96 + 137 * 2.03)
    assert velocity(result) == pytest.approx(0.886 * math.sqrt(conductivity), rel=0.02)
    assert largest_gap(result.traces["axis.A_mM"], np.full(321, 130)) < 1e-9


def test_diffusivity_is_set_for_each_side():
    slowed = {
        ion: {"diffusivity": {"inside": f"{value / 2} um^2/ms", "outside": f"{value} um^2/ms"}}
        for ion, value in (("Na", 1.33), ("K", 1.96), ("Cl", 2.03))
    }
    result = run_case({"geometry.length": "2.4 mm", "time.end": "3.2 ms", "ions": slowed})
    assert velocity(result) == pytest.approx(0.886 / math.sqrt(2), rel=0.02)


@pytest.mark.parametrize("model", MODELS)
def test_with_the_balanced_pump_rest_is_steady_and_cheap(model):
    changes = {**TINY, "model": model, "stimuli": [], "time.end": "1 s", "output.interval": "1 ms"}
    pumped, drifting = (
        run_case({**changes, "membrane.pump": pump}) for pump in ({"balanced": True}, None)
    )
    assert abs(pumped.traces - pumped.traces.isel(time=0)).to_dataarray().max() < 0.01
    assert pumped.summary["steps"] < 100
    assert 3 < np.ptp(drifting.traces["axis.Na_mM"].values) < 6
    sodium, potassium = 0.13 * 2, 0.87 * 3  # a pump of 3:2 weights the leaks so
    expected = (
        THERMAL_VOLTAGE
        * (sodium * math.log(100 / 12) + potassium * math.log(4 / 125))
        / (sodium + potassium)
    )
    assert float(pumped.traces["axis.phi_mV"][0]) == pytest.approx(expected, abs=0.05)


def test_a_pump_of_given_strength_saturates_and_hyperpolarises():
    plain, pumped = (
        resting_profile("unmyelinated", {"membrane.pump": pump})
        for pump in (None, {"max_current": "10 uA/cm^2"})
    )
    current = 10 * (12 / 22) ** 3 * (4 / 5.5) ** 2
    assert pumped.phi[0] - plain.phi[0] == pytest.approx(-current / 0.5, rel=0.03)


def test_surface_charge_on_both_faces_shifts_vm_alike_in_both_models():
    charges = {"membrane.surface_charge": {"inside": "-0.02 C/m^2", "outside": "-0.05 C/m^2"}}
    resolved, neutral = (run_case({**TINY, **charges, "model": model}) for model in MODELS)
    walls = [
        2 * THERMAL_VOLTAGE * math.asinh(charge / (0.037004 * math.sqrt(salt / 104)))
        for charge, salt in ((-0.02, 137), (-0.05, 104))
    ]
    for result in (resolved, neutral):
        assert float(result.traces["axis.phi_mV"][0]) == pytest.approx(-65.47, abs=0.1)
        assert float(result.traces["membrane.vm_mV"][0]) == pytest.approx(
            -65.2 + walls[0] - walls[1], abs=0.7
        )
    assert largest_gap(resolved.traces["axis.phi_mV"], neutral.traces["axis.phi_mV"]) < 1
