"""Thresholds and sweeps."""

import signal
import subprocess
from pathlib import Path

import pandas as pd
import pytest
from helpers import TINY, as_flags, call, command, run_case, wait_for
from neuron_cable import Cable

import axon_pnp as ap
from axon_pnp.studies.thresholds import find_threshold

BRIEF_PULSE = {
    "geometry.length": "1 mm",
    "stimuli.0.duration": "0.5 ms",
    "stimuli.0.amplitude": "0.05 nA",
    "time.end": "8 ms",
}


def test_threshold_is_neurons_and_its_bounds_are_true():
    found = ap.threshold(ap.load_case("unmyelinated", BRIEF_PULSE))
    assert found.lower_bound_nA < found.current_nA <= 1.01 * found.lower_bound_nA
    for amplitude, fires in ((found.current_nA, True), (found.lower_bound_nA, False)):
        result = run_case({**BRIEF_PULSE, "stimuli.0.amplitude": f"{amplitude} nA"})
        assert bool(result.membrane.vm[:, 0, -1].max() > 0) == fires
    cable = Cable([(1000, 2, 1)])
    for factor, fires in ((1.05, True), (0.95, False)):
        (time,) = cable.spike_times(
            [900], x=150, amplitude=factor * found.current_nA, duration=0.5, end=8
        )
        assert (time is not None) == fires


def test_threshold_command_on_two_ranks():
    changes = {**TINY, "model": "electroneutral", "stimuli.0.amplitude": "0.05 nA"}
    found = ap.threshold(ap.load_case("unmyelinated", changes), tolerance=0.5)
    output = call("threshold", "unmyelinated", *as_flags(changes), "--tolerance", 0.5, "-n", 2)
    assert output.count(f"Threshold: {found.current_nA:.6g} nA fires") == 1


def failing_between(low, high, threshold):
    def fires(factor):
        if low <= factor <= high:
            raise ap.RunError("diverged")
        return factor > threshold

    return fires


@pytest.mark.parametrize("true", [1e-5, 0.9, 3000])
def test_the_search_finds_its_own_bracket(true):
    lower, upper = find_threshold(lambda factor: factor > true, 0.01)
    assert lower <= true < upper <= 1.01 * lower


def test_a_first_guess_that_breaks_the_solver_is_weakened():
    assert find_threshold(failing_between(0.1, 9, 0.001), 0.01)[1] == pytest.approx(0.001, rel=0.01)


@pytest.mark.parametrize(("low", "high", "threshold"), [(0.5, 9, 20), (3, 5, 10), (1.9, 2.1, 3)])
def test_a_failure_never_counts_as_no_spike(low, high, threshold):
    with pytest.raises(ap.RunError, match="diverged"):
        find_threshold(failing_between(low, high, threshold), 0.01)


def test_a_passive_axon_has_no_threshold():
    with pytest.raises(ap.RunError, match="break down"):
        ap.threshold(
            ap.load_case(
                "unmyelinated", {**TINY, "membrane.channels": None, "model": "electroneutral"}
            )
        )


def test_sweep_keeps_the_other_points_and_resumes():
    arguments = ["sweep", "unmyelinated", *as_flags(TINY), "--out", "study", "--vary"]
    assert "2 of 4 points failed" in call(
        *arguments, "stimuli.0.amplitude=0 nA,1 nA,1 mA,1 kg", status=1
    )
    table = pd.read_csv("study/sweep.csv")
    assert list(table.status) == ["finished", "finished", "failed", "failed"]
    assert list(table.spikes[:2]) == [0, 1]
    assert "at t = " in table.error[2]
    assert "wrong thing" in table.error[3]
    assert Path("study/sweep.png").stat().st_size > 10_000
    kept = Path("study", table.folder[1], "summary.json").read_text()
    call(*arguments, "stimuli.0.amplitude=1 nA,0.5 nA,0.4 nA", ranks=2)
    assert list(pd.read_csv("study/sweep.csv").spikes) == [1, 1, 1]
    assert Path("study", table.folder[1], "summary.json").read_text() == kept


@pytest.mark.slow
def test_an_interrupted_sweep_goes_on():
    arguments = [
        "sweep",
        "unmyelinated",
        *as_flags(TINY),
        "--out",
        "study",
        "--paired",
        "--vary",
        "solver.max_step=2 us",
        "--vary",
        "temperature=9 degC",
    ]
    process = subprocess.Popen(command(*arguments))
    wait_for(lambda: list(Path("study").glob("*/checkpoints/0*")), process)
    process.terminate()
    assert process.wait(60) == 128 + signal.SIGTERM
    assert list(pd.read_csv("study/sweep.csv").status) == ["interrupted"]
    call(*arguments)
    assert list(pd.read_csv("study/sweep.csv").spikes) == [1]


def test_a_sweep_carries_a_local_channel_class_to_its_workers():
    class Open(ap.Channel):
        ion, gates = "Na", {}

        def rates(self, voltage):
            return {}

    case = ap.load_case(
        "unmyelinated",
        {**TINY, "membrane.channels.open": {"kinetics": Open(), "conductance": "0.01 mS/cm^2"}},
    )
    assert list(ap.sweep(case, {"geometry.radius": ["1 um"]}, "study").status) == ["finished"]
    Open.ion = "K"  # an edited class must not be given the old result
    ap.sweep(case, {"geometry.radius": ["1 um"]}, "study")
    assert len(list(Path("study").glob("point-*"))) == 2


def test_a_sweep_over_an_unknown_key_does_no_work():
    with pytest.raises(ap.InputError, match="did you mean 'radius'"):
        ap.sweep("unmyelinated", {"geometry.radios": ["1 um", "2 um"]}, "study")
    assert not Path("study").exists()
