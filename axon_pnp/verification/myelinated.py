"""Saltatory conduction."""

import numpy as np

from axon_pnp.results.result import Result, run_grid
from axon_pnp.verification.checks import THEORY, Bench, Check, Findings, relative
from axon_pnp.verification.unmyelinated import velocity

_AROUND_NODE = 100.0  # µm


def ripple(result: Result, time: float) -> float:
    """Return how far a face's concentrations turn back beside the middle node, over their range.

    Ions cross at the node alone, so what they add or take away should fade to either side. The
    Debye layer's part, which follows the myelin's taper, is taken out by reading 30 nm away.
    """
    change = result.snapshot(time) - result.snapshot(0)
    node, face = result.case.geometry.site(0.5), run_grid(result).bounds_of(-1)[0]
    worst = 0.0
    for ion in ("Na", "K"):
        line = (
            change[ion]
            .sel(r=face + 0.03, method="nearest")
            .sel(x=slice(node - _AROUND_NODE, node + _AROUND_NODE))
            .to_numpy()
        )
        line = line * np.sign(line[np.argmax(np.abs(line))])
        top = int(np.argmax(line))
        backward = np.concatenate([-np.diff(line[: top + 1]), np.diff(line[top:])])
        worst = max(worst, np.maximum(backward, 0).sum() / np.ptp(line))
    return float(worst)


def full_myelinated(bench: Bench) -> Findings:
    """The built-in case with its 48 nodes."""
    result = bench.run("myelinated")
    yield relative("velocity (m/s)", velocity(result), 4.66, 0.02, "NEURON")
    yield Check("ion_balance_error", result.summary["ion_balance_error"], 0, 1e-3, THEORY)
    firing = result.summary["membranes"][0]["spike_times_ms"][0] + 0.5
    yield Check("ripple beside a firing node", ripple(result, firing), 0, 0.001, THEORY)
