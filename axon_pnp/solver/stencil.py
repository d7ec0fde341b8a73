"""Backward-difference formulas: the weights on earlier states in one time step."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from axon_pnp.arrays import Floats
from axon_pnp.mesh.sampling import lagrange_weights

DEPTH = 4  # earlier states: three for a second-order step and its error, one more for the guess


@dataclass(frozen=True)
class Stencil:
    """One step. Weights apply to the earlier states, newest first."""

    size: float
    leading: float
    """The time derivative is this times the new state, plus the `past` combination."""
    past: Floats
    prediction: Floats
    guess: Floats
    """Newton's start: one order better than the prediction, where there are states enough."""
    gating: Floats
    """Gives the Vm that drives the gates, from the new state and then the earlier ones."""
    decay: Callable[[Floats], Floats]
    """What is left of a gate's distance from its steady state, given step size × total rate."""
    error_factor: float
    """Times the distance from the prediction, the step's error; zero if it cannot be known."""


def combine(weights: Floats, states: Sequence[Floats]) -> Floats:
    """Return a weighted sum."""
    total = weights[0] * states[0]
    for weight, state in zip(weights[1:], states[1:], strict=True):
        if weight:
            total += weight * state
    return np.asarray(total)


def implicit_euler(times: Floats, size: float) -> Stencil:
    """Return the published first-order step, whose gates see the Vm at its start."""
    newest = np.eye(len(times))[0]
    guess = lagrange_weights(times - times[0], size)
    gating = np.append(0, newest)
    return Stencil(size, 1 / size, -newest / size, guess, guess, gating, _euler_decay, 0)


def bdf2(times: Floats, size: float) -> Stencil:
    """Return the second-order step, or a first-order one if there is only one earlier state.

    The earlier states are interpolated to an even spacing. The leading coefficient, and with it
    the Jacobian, then depends on the present step alone.
    """
    if len(times) == 1:
        return replace(implicit_euler(times, size), gating=np.array([1, 0]), decay=_exact_decay)
    offsets = times - times[0]
    used = offsets[:3]
    weights = np.zeros((3, len(times)))
    weights[:, :3] = lagrange_weights(used, np.array([size, 0, -size]))
    prediction, newest, before = weights
    midpoint = np.zeros(1 + len(times))
    midpoint[:3] = lagrange_weights(np.append(size, offsets[:2]), size / 2)
    return Stencil(
        size,
        leading=1.5 / size,
        past=(before / 2 - 2 * newest) / size,
        prediction=prediction,
        guess=lagrange_weights(offsets, size),
        gating=midpoint,
        decay=_exact_decay,
        # The error is 2/9·h³·u‴, and the prediction is off by u‴/6 times the distances' product.
        error_factor=float(4 / 3 * size ** len(used) / np.prod(size - used)),
    )


def _euler_decay(relaxation: Floats) -> Floats:
    return 1 / (1 + relaxation)


def _exact_decay(relaxation: Floats) -> Floats:
    return np.exp(-relaxation)
