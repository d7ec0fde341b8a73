"""The exact solutions of Schönke (2012) to n_t = (n_x + n·φ_x)_x, φ_xx = −n on [−5, 5]."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from axon_pnp.arrays import Floats
from axon_pnp.mesh.grid import hat_integrals
from axon_pnp.solver.stencil import DEPTH, Stencil, bdf2, implicit_euler
from axon_pnp.verification.checks import Bench, Convergence, Findings
from axon_pnp.verification.strip import NONE, Strip, solve_tightly

_END = 0.5
_SAMPLES = np.linspace(-5, 5, 1601)


@dataclass(frozen=True)
class _Problem:
    name: str
    solution: Callable[[Floats, float], tuple[Floats, Floats]]
    outflow: Callable[[float], float] | None
    """Through either end; None where n is prescribed there."""


def _closed_system(x: Floats, t: float) -> tuple[Floats, Floats]:
    wave = np.pi / 5
    e, c = 1.2 * np.exp(wave**2 * t), np.cos(wave * x)
    return 2 * wave**2 * (1 - e * c) / (e - c) ** 2, 2 * np.log((e - c) / (e + 1))


def _uniform_outflow(x: Floats, t: float) -> tuple[Floats, Floats]:
    return np.full_like(x, 1 / (1 + t)), (25 - x**2) / (2 * (1 + t))


def _travelling_pulse(x: Floats, t: float) -> tuple[Floats, Floats]:
    return -2 / np.cosh(x - t) ** 2, 2 * np.log(np.cosh(x - t) / np.cosh(5 - t)) + 5 - x


_PROBLEMS = (
    _Problem("closed system", _closed_system, lambda _: 0),
    _Problem("uniform outflow", _uniform_outflow, lambda t: 5 / (1 + t) ** 2),
    _Problem("travelling pulse", _travelling_pulse, None),
)


def exact_solutions(_: Bench) -> Findings:
    """Order 2 in space, and in time order 1 for implicit Euler and 2 for the default scheme."""
    for problem in _PROBLEMS:
        cells = (30, 60, 120)
        errors = [_error(problem, count, 200, bdf2, _SAMPLES) for count in cells]
        yield Convergence("space", problem.name, [10 / count for count in cells], errors, 2)
        for name, scheme, order in (("implicit Euler", implicit_euler, 1), ("BDF2", bdf2, 2)):
            steps = (8, 16, 32)
            errors = [_error(problem, 2400, count, scheme, _SAMPLES[::2]) for count in steps]
            yield Convergence(name, problem.name, [_END / count for count in steps], errors, order)


def _error(
    problem: _Problem,
    cells: int,
    steps: int,
    scheme: Callable[[Floats, float], Stencil],
    samples: Floats,
) -> float:
    """Return the root-mean-square error of n and φ together, at the end."""
    x, r = np.linspace(-5, 5, cells + 1), np.array([0.0, 1.0])
    ends = np.array([0, 1, 2 * cells, 2 * cells + 1])
    pinned, pinned_potential = (ends, NONE) if problem.outflow is None else (NONE, ends)
    end_areas = hat_integrals(r, 0, 1, radial=True) / (2 * np.pi)
    volumes = np.outer(hat_integrals(x, -5, 5), end_areas).ravel()

    def exact(time: float) -> Floats:
        n, phi = problem.solution(np.repeat(x, 2), time)
        return np.column_stack([n - 1, phi])

    with closing(Strip(x, r, 1, pinned, pinned_potential)) as strip:
        values, history, size = strip.unknowns.values, [exact(0)], _END / steps
        for step in range(1, steps + 1):
            stencil = scheme(-size * np.arange(len(history)), size)
            strip.unknowns.begin_step(stencil, history)
            values[pinned] = exact(step * size)[pinned]
            values[pinned_potential, 1] = 0
            # The forms count charge from a neutral bulk of n = 1, so that much is a source here.
            load = np.outer(volumes, [0, stencil.leading])
            if problem.outflow is not None:
                load[ends, 0] = -problem.outflow(step * size) * np.tile(end_areas, 2)
            solve_tightly(strip.newton, load)
            history = [values.copy(), *history][:DEPTH]
    computed = [np.interp(samples, x, field) for field in (history[0][::2] + np.array([1, 0])).T]
    return float(np.sqrt(np.mean((np.array(computed) - problem.solution(samples, _END)) ** 2)))
