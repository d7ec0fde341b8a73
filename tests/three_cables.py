"""The bundle as three coupled cables with well-mixed ions. Shares no code with the package."""

import numpy as np
from scipy.linalg import solve_banded

KT, FARADAY = 24.0812, 96485.33
CYTOSOL = {"Na": 12.0, "K": 125.0, "conductivity": 2.160}
OUTSIDE = {"Na": 100.0, "K": 4.0, "conductivity": 1.410}
# Each membrane's Vm in terms of the potentials of core, gap and shell. The bath is at zero.
SIDES = np.array([[1, -1, 0], [0, -1, 1], [0, 0, 1]])


def rates(v):
    alpha = [
        0.1 * (25 - v) / np.expm1((25 - v) / 10),
        0.07 * np.exp(-v / 20),
        0.01 * (10 - v) / np.expm1((10 - v) / 10),
    ]
    beta = [4 * np.exp(-v / 18), 1 / (np.exp((30 - v) / 10) + 1), 0.125 * np.exp(-v / 80)]
    return np.array(alpha), np.array(beta)


def first_spikes_at_mid_length(gap, *, cell=10.0, step=0.004, end=12.0, amplitude=0.212):
    """Return each membrane's first spike time in ms, or None, for a gap in µm."""
    r = np.cumsum([0.5, 0.005, gap, 0.005, 0.5, 0.005])
    sections = np.pi * np.array([r[0] ** 2, r[2] ** 2 - r[1] ** 2, r[4] ** 2 - r[3] ** 2])
    perimeters = 2 * np.pi * r[[1, 2, 5]]
    capacitance = 0.35417 * np.array([0.995, 1.004, 0.998])[:, None] / 1.0083  # with Debye layers
    layers = (CYTOSOL, OUTSIDE, CYTOSOL)
    axial = 1e5 * sections * [layer["conductivity"] for layer in layers] / cell**2
    x = np.arange(cell / 2, 1e4, cell)
    ions = {ion: np.outer([layer[ion] for layer in layers], np.ones_like(x)) for ion in ("Na", "K")}
    phi, gates = np.zeros((3, len(x))), None
    neighbours = np.full(len(x), 2.0)
    neighbours[[0, -1]] = 1

    def advance(conductances, dt, injected):
        nonlocal phi
        nernst = {
            ion: KT * np.log(np.array([n[1] / n[0], n[1] / n[2], OUTSIDE[ion] / n[2]]))
            for ion, n in ions.items()
        }
        total = (capacitance / dt + sum(conductances.values())) * perimeters[:, None]
        driven = capacitance / dt * (SIDES @ phi) + sum(
            conductances[ion] * nernst[ion] for ion in ions
        )
        right = SIDES.T @ (driven * perimeters[:, None])
        right[0] += injected
        local = np.einsum("ma,mx,mb->abx", SIDES, total * np.ones_like(x), SIDES)
        bands = np.zeros((7, len(x), 3))
        for a in range(3):
            for b in range(3):
                bands[3 + a - b, :, b] = local[a, b]
            bands[3, :, a] += axial[a] * neighbours
            bands[[0, 6], :, a] = -axial[a]
        phi = solve_banded((3, 3), bands.reshape(7, -1), right.T.ravel()).reshape(-1, 3).T
        for ion, n in ions.items():
            lost = SIDES.T @ (conductances[ion] * (SIDES @ phi - nernst[ion]) * perimeters[:, None])
            lost[0] -= injected * (ion == "Na")
            n -= dt * 10 / FARADAY * lost / sections[:, None]

    for _ in range(100):
        advance({"Na": 0.065, "K": 0.435}, 0.0987, 0)
    rest = SIDES @ phi
    alpha, beta = rates(0 * rest)
    gates, spikes = alpha / (alpha + beta), [None] * 3
    for time in np.arange(step, end, step):
        alpha, beta = rates((SIDES @ phi - rest) / 1.0083)
        steady = alpha / (alpha + beta)
        m, h, n = gates = steady + (gates - steady) * np.exp(-step * (alpha + beta))
        injected = (0.02 < time <= 3) * (np.abs(x - 500) < 100) * amplitude * 1e5 / 200
        advance({"Na": 120 * m**3 * h + 0.103434, "K": 36 * n**4 + 0.396566}, step, injected)
        for membrane, vm in enumerate(SIDES @ phi[:, len(x) // 2]):
            if vm > 0 and spikes[membrane] is None:
                spikes[membrane] = time
    return spikes
