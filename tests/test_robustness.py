"""Kills, signals, failures and resuming."""

import resource
import shutil
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from helpers import (
    ROOT,
    SHORT,
    TINY,
    as_flags,
    assert_same_run,
    call,
    command,
    has_reached,
    largest_gap,
    run_case,
    wait_for,
)

import axon_pnp as ap

OFTEN = {**SHORT, "output.checkpoint_interval": "50 ms"}

# Kills the process in the middle of its nth write, with half of the bytes on the disk.
KILLED_IN_A_WRITE = """
import os, signal, sys
import axon_pnp as ap
from axon_pnp.results import appending, checkpoint, folder

def half_written(original, calls, torn):
    def write(target, data, **options):
        calls.append(None)
        if len(calls) < int(sys.argv[2]):
            return original(target, data, **options)
        torn(target, data[: len(data) // 2])
        os.kill(os.getpid(), signal.SIGKILL)
    return write

if sys.argv[1] == "checkpoint":
    torn = lambda path, data: path.with_name(f".{path.name}.partial").write_bytes(data)
    checkpoint.write_atomically = half_written(folder.write_atomically, [], torn)
else:
    kind = getattr(appending, sys.argv[1])
    kind._extend = half_written(kind._extend, [], kind._extend)
changes = {"geometry.length": "1.5 mm", "time.end": "3 ms", "output.checkpoint_interval": "1 ms"}
ap.run(ap.load_case("unmyelinated", changes), "run")
"""


def start(changes, *extra, ranks=1):
    arguments = command(
        "run", "unmyelinated", *as_flags(changes), "--out", "run", *extra, ranks=ranks
    )
    return subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True)


def assert_readable_so_far(reference):
    partial = ap.load_result("run")
    count = len(partial.traces.time)
    assert 10 < count < len(reference.traces.time)
    assert (
        largest_gap(partial.traces["membrane.vm_mV"], reference.traces["membrane.vm_mV"][:count])
        < 0.01
    )
    with xr.open_dataset("run/results.nc") as data:
        assert largest_gap(data.vm, reference.membrane.vm[: len(data.time)]) < 0.01
    assert np.isfinite(partial.snapshot(9).phi).all()
    return partial.summary["status"]


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_killed_run_is_readable_and_resumes(ranks, short):
    process = start(OFTEN)
    wait_for(has_reached("run", 0.8), process)
    process.kill()
    process.communicate()
    assert assert_readable_so_far(short) == "running"
    call("resume", "run", ranks=ranks)
    resumed = ap.load_result("run")
    assert_same_run(resumed, short, vm=0.05)
    assert resumed.summary["ion_balance_error"] < 1e-3
    assert resumed.summary["membranes"][0]["spike_times_ms"] == pytest.approx(
        short.summary["membranes"][0]["spike_times_ms"], abs=1e-4
    )


@pytest.mark.parametrize(
    ("victim", "nth"), [("CsvFile", 40), ("NetcdfFile", 40), ("checkpoint", 70)]
)
def test_a_kill_in_the_middle_of_a_write(victim, nth, short):
    call("-c", KILLED_IN_A_WRITE, victim, nth, module=None, status=-signal.SIGKILL)
    assert_readable_so_far(short)
    assert_same_run(ap.resume("run"), short, vm=0.05)


@pytest.mark.parametrize(
    ("number", "ranks"),
    [(signal.SIGINT, 1), (signal.SIGTERM, 1), (signal.SIGINT, 2), (signal.SIGTERM, 2)],
)
def test_a_signal_ends_the_run_with_a_checkpoint(number, ranks, short):
    process = start(OFTEN, "-n", ranks)
    wait_for(has_reached("run", 0.5), process)
    process.send_signal(number)
    message = process.communicate(timeout=60)[1]
    assert process.returncode == 128 + number
    assert message.count("go on with: axon-pnp resume run") == 1
    assert assert_readable_so_far(short) == "interrupted"
    assert_same_run(ap.resume("run"), short, vm=0.05)


@pytest.mark.parametrize(
    "damage",
    [lambda data: data[:999], lambda data: data[:9000] + bytes(64) + data[9064:]],
    ids=["cut", "altered"],
)
def test_a_damaged_checkpoint_gives_way_to_the_one_before(damage, short, caplog):
    shutil.copytree(short.folder, "run")
    last = max(Path("run/checkpoints").iterdir())
    last.write_bytes(damage(last.read_bytes()))
    assert_same_run(ap.resume("run"), short, vm=0.05)
    assert f"{last} is damaged" in caplog.text


def test_a_finished_run_is_extended(short):
    first = run_case({**SHORT, "time.end": "1.5 ms", "output.fields.interval": "75 us"})
    with pytest.raises(ap.InputError, match=r"geometry\.radius: cannot change"):
        ap.resume(first.folder, {"geometry.radius": "1 um"})
    extended = ap.resume(first.folder, {"time.end": "3 ms"})
    assert extended.case.time.end == 3
    assert_same_run(extended, short, vm=0.05)


def test_a_new_case_starts_from_another_runs_state():
    exact = {**TINY, "stimuli.0.duration": "0.2 ms", "solver.tolerance": 1e-5}
    whole, first = run_case(exact), run_case({**exact, "time.end": "0.6 ms"})
    second = run_case({**exact, "time.end": "0.4 ms", "stimuli": [], "initial_state": first.folder})
    assert largest_gap(second.membrane.vm, whole.membrane.vm[60:]) < 0.05
    with pytest.raises(ap.InputError, match="its own initial_state"):
        ap.run(second.case, first.folder, overwrite=True)
    with pytest.raises(ap.InputError, match="initial_state: geometry differs"):
        run_case({**SHORT, "initial_state": first.folder})


def test_the_first_released_format_opens_and_resumes():
    shutil.copytree(ROOT / "tests/format-1", "old")
    old = ap.load_result("old")
    assert float(old.traces["membrane.vm_mV"][0]) == pytest.approx(-64.92, abs=0.03)
    assert float(old.membrane.vm[0, 0, 0]) == pytest.approx(-64.92, abs=0.03)
    assert float(old.snapshot(0).K[0, 0]) == pytest.approx(125, abs=0.1)
    assert ap.resume("old", {"time.end": "1 ms"}).summary["membranes"][0]["spike_times_ms"]


def test_a_newer_format_is_refused(short):
    shutil.copytree(short.folder, "run")
    Path("run/summary.json").write_text('{"format_version": 99}')
    with pytest.raises(ap.InputError, match="newer than this axon-pnp"):
        ap.load_result("run")


def test_two_runs_cannot_share_a_folder():
    process = start({**SHORT, "time.end": "100 ms", "solver.max_step": "1 us"})
    try:
        wait_for(has_reached("run", 0), process)
        for attempt in (
            lambda: ap.run(ap.load_case("unmyelinated", TINY), "run", overwrite=True),
            lambda: ap.resume("run"),
        ):
            with pytest.raises(ap.InputError, match="another run is writing"):
                attempt()
    finally:
        process.kill()
        process.communicate()
    assert ap.load_result("run").case.time.end == 100


def test_a_full_disk_ends_all_ranks_and_the_run_resumes(short):
    script = f"""if True:
        import resource, sys, axon_pnp.running.runs
        from axon_pnp.cli.main import main
        resource.setrlimit(resource.RLIMIT_FSIZE, (600_000, {resource.RLIM_INFINITY}))
        main()
    """
    output = call(
        "-c",
        script,
        "run",
        "unmyelinated",
        *as_flags(SHORT),
        "--out",
        "run",
        module=None,
        ranks=2,
        status=1,
    )
    assert output.count("error: ") == 1
    assert "results.nc" in output
    assert assert_readable_so_far(short) == "failed"
    assert_same_run(ap.resume("run"), short, vm=0.05)


def test_an_error_in_a_channel_on_one_rank_ends_all():
    script = """if True:
        import sys, axon_pnp as ap
        from mpi4py import MPI

        class Brittle(ap.Channel):
            ion, gates = "K", {"a": 1}
            def rates(self, voltage):
                if MPI.COMM_WORLD.rank == 1 and voltage.max() > 0:
                    raise KeyError("too high")
                return {"a": (1, 1)}

        channel = {"kinetics": Brittle(), "conductance": "0 S/m^2"}
        try:
            ap.run(ap.load_case("unmyelinated", {"geometry.length": "1.5 mm", "membrane.channels.b": channel}), "run")
        except ap.RunError as error:
            sys.exit(str(error))
    """
    output = call("-c", script, module=None, ranks=2, status=1)
    assert output.count("membrane.channels.b: Brittle.rates failed with KeyError") == 2
    result = ap.load_result("run")
    assert result.summary["status"] == "failed"
    assert result.membrane.vm.max() > 30


@pytest.mark.parametrize(
    ("changes", "diagnosis"),
    [
        ({"stimuli.0.amplitude": "965 nA"}, "the membrane would break down"),
        ({"stimuli.0.amplitude": "-965 nA"}, "the membrane would break down"),
        ({"solver.petsc": "{ksp_max_it=0, ksp_min_it=0}"}, "no step down to"),
        (
            {
                "stimuli": '[{kind="current", x="50 %", ion="Na", amplitude="-200 nA", duration="1 ms"}, {kind="current", x="50 %", ion="K", amplitude="200 nA", duration="1 ms"}]'
            },
            "Na is down to",
        ),
    ],
    ids=["strong", "negative", "newton", "drained"],
)
def test_a_hopeless_run_ends_with_place_and_time(changes, diagnosis):
    output = call(
        "run", "unmyelinated", *as_flags(TINY | changes), "--out", "run", ranks=2, status=1
    )
    (message,) = [line for line in output.splitlines() if line.startswith("error: at t = ")]
    assert diagnosis in message
    assert "at x = " in message
    result = ap.load_result("run")
    assert result.summary["status"] == "failed"
    assert np.isfinite(result.traces.to_dataarray()).all()


def test_an_unforeseen_error_on_one_rank_ends_all():
    script = """if True:
        import axon_pnp as ap
        from axon_pnp.analysis.spikes import SpikeLog

        SpikeLog.extend = None  # which only rank 0 calls
        ap.run(ap.load_case("unmyelinated", {"geometry.length": "1 mm"}))
    """
    done = subprocess.run(
        command("-c", script, module=None, ranks=2), capture_output=True, timeout=120
    )
    assert done.returncode == 1
