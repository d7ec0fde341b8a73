import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import axon_pnp as ap
from axon_pnp.verification.checks import Convergence

ROOT = Path(__file__).parents[1]
MPIRUN = shutil.which("mpirun", path=Path(sys.executable).parent) or "mpirun"

SHORT = {"geometry.length": "1.5 mm", "time.end": "3 ms"}
TINY = {"geometry.length": "0.4 mm", "mesh.axial_cell": "50 um", "time.end": "1 ms"}
# Runs do not repeat bit for bit: round-off can change where Newton stops, which is within 1e-8 kT/e
# or 2.4e-7 mV a step. This allows for forty such steps.
REPEATABLE = 1e-5


def run_case(changes, base="unmyelinated", out=None):
    return ap.run(ap.load_case(base, changes), out)


def as_flags(changes):
    return [part for key, value in changes.items() for part in ("--set", f"{key}={value}")]


def command(*arguments, ranks=1, module="axon_pnp"):
    launcher = [MPIRUN, "-n", str(ranks)] if ranks > 1 else []
    target = ["-m", module] if module else []
    return [*launcher, sys.executable, *target, *map(str, arguments)]


def call(*arguments, status=0, timeout=600, **options):
    """Run a command in a process of its own, and return all that it printed."""
    extra = {name: options.pop(name) for name in ("ranks", "module") if name in options}
    done = subprocess.run(
        command(*arguments, **extra), capture_output=True, text=True, timeout=timeout, **options
    )
    output = done.stdout + done.stderr
    assert done.returncode == status, output
    assert "Traceback" not in output
    return output


def wait_for(condition, process):
    deadline = time.monotonic() + 300
    while not condition():
        assert process.poll() is None, "the process ended too early"
        assert time.monotonic() < deadline
        time.sleep(0.005)


def has_reached(folder, time_ms):
    summary = Path(folder, "summary.json")
    return lambda: summary.exists() and json.loads(summary.read_text())["time_ms"] >= time_ms


def velocity(result):
    return result.summary["membranes"][0]["velocity_m_per_s"]


def largest_gap(one, other):
    assert one.shape == other.shape
    return float(np.abs(np.asarray(one) - np.asarray(other)).max())


def assert_same_run(result, reference, *, vm):
    """Equal times, Vm within so many mV everywhere, and the far field within 1% of its range."""
    np.testing.assert_array_equal(result.traces.time, reference.traces.time)
    np.testing.assert_array_equal(result.membrane.time, reference.membrane.time)
    assert result.snapshot_times == reference.snapshot_times
    assert largest_gap(result.membrane.vm, reference.membrane.vm) < vm
    for name in ("20um.phi_mV", "100um.phi_mV", "500um.phi_mV"):
        if name in reference.traces:
            assert largest_gap(result.traces[name], reference.traces[name]) < 0.01 * np.ptp(
                reference.traces[name].values
            )


def assert_all_pass(findings):
    checks = [each.check if isinstance(each, Convergence) else each for each in findings]
    print(*checks, sep="\n")
    assert checks
    assert [check for check in checks if not check.passed] == []
