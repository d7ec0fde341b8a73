"""Measure speed as ratios to the plain solver, within one run. Run nothing else meanwhile.

    python benchmarks/speed.py [cases] [alternatives] [parallel] [length] [ranks] [largest]

The baseline B is `unmyelinated-2014` on one rank with a new Jacobian and MUMPS in every Newton
iteration: the time of about twenty steps, scaled to the 1,469 steps of the published run.
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

PUBLISHED_STEPS = 1469
TARGETS = {"unmyelinated": 100, "unmyelinated-2014": 40, "bundle": 25, "myelinated": 8}
VELOCITIES = {"unmyelinated": 0.886, "unmyelinated-2014": 0.93, "myelinated": 4.66}  # m/s
ACTIVITIES = ("assembly", "preconditioner", "solves", "gates", "stepping", "output")
BRIEF = ("time.end=1 ms", "output.fields.formats=[]")
BLOCK = "solver.petsc.sub_0_fieldsplit_potential_"
GAMG = (
    "pc_type=gamg",
    "pc_gamg_threshold=0.02",
    "mg_levels_ksp_type=richardson",
    "mg_levels_ksp_max_it=1",
    "mg_levels_pc_type=bjacobi",
)


@dataclass(frozen=True)
class Measurement:
    """A run's whole-process time and its summary."""

    seconds: float
    summary: dict[str, Any]

    @property
    def performance(self) -> dict[str, Any]:
        """The summary's counts and times."""
        return self.summary["performance"]

    @property
    def step_time(self) -> float:
        """Seconds a step, without output."""
        seconds = self.performance["seconds"]
        return (sum(seconds.values()) - seconds["output"]) / self.summary["steps"]

    @property
    def iterations(self) -> float:
        """Linear iterations a step."""
        return self.performance["linear_iterations"] / self.summary["steps"]

    @property
    def memory(self) -> float:
        """The largest rank's peak in MB."""
        return self.performance["peak_memory_a_rank_MB"]


def timed(*arguments: str) -> tuple[float, str]:
    """Return the time that a Python process takes, and what it prints."""
    started = time.perf_counter()
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stderr)
    return time.perf_counter() - started, done.stdout


def measure(case: str, *changes: str, ranks: int = 2) -> Measurement:
    """Run a case as a user would."""
    with tempfile.TemporaryDirectory() as folder:
        flags = [part for change in changes for part in ("--set", change)]
        seconds, _ = timed("-m", "axon_pnp", "run", case, "-n", str(ranks), "--out", folder, *flags)
        return Measurement(seconds, json.loads(Path(folder, "summary.json").read_text()))


@cache
def built_in(case: str) -> Measurement:
    """Return the run of a built-in case on two ranks; of the quickest, the median of three."""
    runs = [measure(case) for _ in range(3 if case == "unmyelinated" else 1)]
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


def baseline() -> float:
    """Return B in seconds."""
    plain = measure("unmyelinated-2014", "solver.linear=direct", "time.end=0.055 ms", ranks=1)
    return PUBLISHED_STEPS * plain.step_time


def row(*cells: object) -> None:
    """Print a row of a Markdown table."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*cells: str) -> None:
    """Start a Markdown table."""
    print()
    row(*cells)
    row(*["---"] * len(cells))


def velocity_error(case: str, velocity: float) -> str:
    """Return the error against the expected velocity, where there is one."""
    return f"{velocity / VELOCITIES[case] - 1:+.1%}" if case in VELOCITIES else "–"


def cases() -> None:
    """The built-in cases against B, which is measured before and after them."""
    baselines = [baseline()]
    runs = {case: built_in(case) for case in TARGETS}
    baselines.append(baseline())
    plain = statistics.mean(baselines)
    print(f"\nB = {plain:,.0f} s ({baselines[0]:,.0f} s before, {baselines[1]:,.0f} s after)")
    heading(
        "case",
        "unknowns",
        "time (s)",
        "B / time",
        "target",
        "MB a rank",
        "steps",
        "Newton",
        "linear",
        "velocity error",
    )
    for case, run in runs.items():
        counts = (
            run.summary["steps"],
            run.performance["newton_iterations"],
            run.performance["linear_iterations"],
        )
        error = velocity_error(case, run.summary["membranes"][0]["velocity_m_per_s"])
        row(
            f"`{case}`",
            f"{run.summary['unknowns']:,}",
            f"{run.seconds:.1f}",
            f"{plain / run.seconds:.0f}",
            TARGETS[case],
            f"{run.memory:.0f}",
            *counts,
            error,
        )
    heading("seconds", *ACTIVITIES, "start-up and figure")
    for case, run in runs.items():
        parts = [run.performance["seconds"][each] for each in ACTIVITIES]
        row(f"`{case}`", *(f"{each:.1f}" for each in (*parts, run.seconds - sum(parts))))
    print(f"\n`axon-pnp --help`: {timed('-m', 'axon_pnp', '--help')[0]:.2f} s")


def alternatives() -> None:
    """Other ways to get the unmyelinated axon's answer."""
    heading("`unmyelinated` by", "time (s)", "linear iterations a step", "velocity error")
    runs = {
        "the default": built_in("unmyelinated"),
        "PETSc's GAMG on the φ block": measure("unmyelinated", *(BLOCK + each for each in GAMG)),
        "the electroneutral model": measure("unmyelinated", "model=electroneutral"),
    }
    for name, run in runs.items():
        error = velocity_error("unmyelinated", run.summary["membranes"][0]["velocity_m_per_s"])
        row(name, f"{run.seconds:.1f}", f"{run.iterations:.1f}", error)
    seconds, velocity = timed(str(Path(__file__).with_name("neuron_line_source.py")))
    row(
        "NEURON and a line source, one core",
        f"{seconds:.1f}",
        "–",
        velocity_error("unmyelinated", float(velocity.split()[-1])),
    )


def parallel() -> None:
    """Two ranks against one."""
    two, one = built_in("myelinated"), measure("myelinated", ranks=1)
    print(
        f"\n`myelinated`: {one.seconds:.0f} s on one rank, {two.seconds:.0f} s on two: "
        f"{one.seconds / two.seconds:.2f} times as fast"
    )


def length() -> None:
    """Ten times the length, over the first millisecond."""
    heading("length", "ms a step", "MB a rank", "linear iterations a step")
    for millimetres in (10, 100):
        run = measure("unmyelinated", f"geometry.length={millimetres} mm", *BRIEF)
        row(
            f"{millimetres} mm",
            f"{1e3 * run.step_time:.0f}",
            f"{run.memory:.0f}",
            f"{run.iterations:.2f}",
        )


def ranks() -> None:
    """Iterations on many ranks, which needs no more cores than there are."""
    heading("ranks", "linear iterations a step, `unmyelinated`", "`myelinated`, 8 nodes")
    for count in (1, 4, 16):
        bare = measure("unmyelinated", *BRIEF, ranks=count)
        sheathed = measure("myelinated", "geometry.length=8 mm", *BRIEF, ranks=count)
        row(count, f"{bare.iterations:.2f}", f"{sheathed.iterations:.2f}")


def largest() -> None:
    """Twenty steps on the thesis' myelinated grid."""
    run = measure("myelinated-2014", "time.end=0.0545 ms")
    print(f"\n`myelinated-2014`: {run.step_time:.1f} s a step, {run.memory:.0f} MB a rank")


if __name__ == "__main__":
    sections = {
        each.__name__: each for each in (cases, alternatives, parallel, length, ranks, largest)
    }
    if not set(sys.argv[1:]) <= sections.keys():
        sys.exit(__doc__)
    for name in sys.argv[1:] or sections:
        sections[name]()
