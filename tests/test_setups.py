"""The myelinated axon and the bundle."""

import numpy as np
import pytest
from helpers import as_flags, assert_same_run, call, largest_gap, run_case, velocity
from neuron_cable import myelinated
from three_cables import first_spikes_at_mid_length

import axon_pnp as ap
from axon_pnp.analysis.bundle import bundle_view
from axon_pnp.analysis.series import membrane_series
from axon_pnp.analysis.spikes import upward_crossings
from axon_pnp.verification.myelinated import ripple

SHORT_INTERNODES = {
    "geometry.myelin.internode_length": "499 um",
    "geometry.length": "4 mm",
    "time.end": "2.5 ms",
}
SHORT_BUNDLE = {"geometry.length": "2 mm", "time.end": "7.2 ms", "mesh.axial_cell": "40 um"}


def spike_time(result, x):
    return upward_crossings(result.membrane.time.values, membrane_series(result, "vm", x))[0]


@pytest.fixture(scope="module")
def sheathed(tmp_path_factory):
    return run_case(SHORT_INTERNODES, "myelinated", tmp_path_factory.mktemp("myelinated"))


def test_velocity_at_another_internode_length_is_neurons(sheathed):
    places = [1250.5, 2750.5]
    times = myelinated(8, 499).spike_times(
        places, x=250.5, amplitude=0.0106, duration=2.98, end=2.5, step=0.0005
    )
    assert velocity(sheathed) == pytest.approx(1.5 / (times[1] - times[0]), rel=0.03)
    assert sheathed.summary["ion_balance_error"] < 1e-3


def test_ions_cross_at_the_nodes_alone_and_do_not_ripple(sheathed):
    sodium = abs(sheathed.membrane["current.Na"]).max("time")[0]
    in_node = np.abs((sodium.x - 250.5 + 250) % 500 - 250) < 0.5
    assert sodium[in_node].min() > 100
    assert sodium[~in_node].max() == 0
    assert ripple(sheathed, sheathed.summary["membranes"][0]["spike_times_ms"][0] + 0.3) < 0.001


def test_myelinated_on_two_ranks_and_in_the_electroneutral_model(sheathed):
    call(
        *as_flags(SHORT_INTERNODES),
        "--out",
        "two",
        module="axon_pnp.experiments.myelinated",
        ranks=2,
    )
    two = ap.load_result("two")
    assert_same_run(two, sheathed, vm=0.01)
    assert len(list(two.folder.glob("figures/*.png"))) == 3
    cheap = run_case({**SHORT_INTERNODES, "model": "electroneutral"}, "myelinated")
    assert velocity(cheap) == pytest.approx(velocity(sheathed), rel=0.01)


def test_unstimulated_myelinated_axon_stays_at_rest():
    vm = run_case({"geometry.length": "3 mm", "stimuli": []}, "myelinated").membrane.vm
    assert float(vm.time[-1]) == 20
    assert abs(vm - vm[0]).max() < 0.2


def test_a_stripped_internode_delays_the_spike_as_in_neuron():
    changes = {
        "geometry.myelin.internode_length": "99 um",
        "geometry.length": "0.6 mm",
        "time.end": "2.5 ms",
        "stimuli.0.amplitude": "20 pA",
    }
    ours, theirs = [], []
    for stripped in ([], [3]):
        damage = [{"internodes": stripped}] if stripped else []
        ours.append(
            spike_time(run_case({**changes, "geometry.myelin.damage": damage}, "myelinated"), 550.5)
        )
        theirs += myelinated(6, 99, stripped).spike_times(
            [550.5], x=50.5, amplitude=0.02, duration=2.98, end=2.5, step=0.0005
        )
    assert theirs[1] - theirs[0] > 0.1
    assert ours[1] - ours[0] == pytest.approx(theirs[1] - theirs[0], rel=0.03)


def test_two_long_stripped_internodes_block_the_spike_as_in_neuron():
    myelin = {"internode_length": "1499 um", "damage": [{"internodes": [2, 3]}]}
    changes = {
        "geometry": {"length": "6 mm", "myelin": myelin},
        "time.end": "12 ms",
        "model": "electroneutral",
    }
    result, cable = run_case(changes, "myelinated"), myelinated(4, 1499, [2, 3])
    cable.zero -= 30  # a loaded node can fire without reaching 0 mV
    first, last = cable.spike_times(
        [750.5, 5250.5], x=750.5, amplitude=0.0106, duration=2.98, end=12
    )
    assert (first is not None, last is None) == (True, True)
    assert (
        membrane_series(result, "vm", 750.5).max()
        > -30
        > membrane_series(result, "vm", 5250.5).max()
    )


def test_bundle_fires_from_the_inside_out_on_any_rank_count():
    result = run_case(SHORT_BUNDLE, "bundle")
    first = [times[0] for times in bundle_view(result).spikes]
    assert first == sorted(first)
    assert result.summary["ion_balance_error"] < 1e-3
    call("run", "bundle", *as_flags(SHORT_BUNDLE), "--out", "two", ranks=2)
    assert_same_run(ap.load_result("two"), result, vm=0.01)


def test_each_membrane_can_have_its_own_channels():
    silenced = [{"membrane": 2, "channels": {"hh_na": {"conductance": "0 mS/cm^2"}}}]
    result = run_case(
        {**SHORT_BUNDLE, "model": "electroneutral", "membrane.regions": silenced}, "bundle"
    )
    assert [bool(times) for times in bundle_view(result).spikes] == [True, False, False]


def test_open_ends_ground_the_gap():
    changes = {
        "geometry.length": "1 mm",
        "time.end": "2 ms",
        "output.profile_x": "0 um",
        "mesh.axial_cell": "40 um",
    }
    sealed, opened = (
        bundle_view(run_case({**changes, "geometry.bundle.ends": ends}, "bundle"))
        for ends in ("sealed", "open")
    )
    assert np.abs(sealed.gap_potential).max() > 1
    assert np.abs(opened.gap_potential[1:]).max() < 1e-9
    assert largest_gap(opened.gap_potassium[1:], np.full(200, 4)) < 1e-9


def test_three_cables_confirm_that_m3_fires_at_50_nm_and_not_at_100():
    assert first_spikes_at_mid_length(0.05, cell=5, step=0.002, end=9)[2] == pytest.approx(
        7.92, abs=0.01
    )
    assert first_spikes_at_mid_length(0.1)[2] is None


@pytest.mark.slow
def test_published_myelinated_grid_takes_twenty_steps_in_12_gb():
    call(
        "run",
        "myelinated-2014",
        "--set",
        "time.end=0.0545 ms",
        "--out",
        "huge",
        ranks=2,
        timeout=3600,
    )
    summary = ap.load_result("huge").summary
    print(summary)
    assert summary["unknowns"] == 5_250_448
    assert summary["steps"] >= 20
    assert 2 * summary["performance"]["peak_memory_a_rank_MB"] < 12_000
