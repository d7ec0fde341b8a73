"""The resting state against theory, the thesis and its code."""

from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from axon_pnp.arrays import Floats
from axon_pnp.case.loading import CaseSource, load_case
from axon_pnp.case.schema import Case, electrolyte
from axon_pnp.mesh.grid import Grid, hat_integrals
from axon_pnp.mesh.layout import build_grid
from axon_pnp.physics.constants import FARADAY, thermal_voltage
from axon_pnp.running.observer import bulk_by_row
from axon_pnp.solver.rest import find_rest
from axon_pnp.verification.checks import (
    DUNE,
    THEORY,
    THESIS,
    Bench,
    Check,
    Findings,
    holds,
    relative,
)
from axon_pnp.verification.strip import NONE, Strip, solve_tightly

# For the default case, from the constants by hand.
_NERNST = {"Na": 24.0812 * np.log(100 / 12), "K": 24.0812 * np.log(4 / 125)}  # mV
_DEBYE_LENGTH = 0.9219  # nm, outside
_CAPACITANCE = 0.352410  # µF/cm²: ε₀ε/(r·ln(r₂/r₁))
_GRAHAME_CHARGE = 0.037004  # C/m²: √(8εε₀RT·104 mM)

PUBLISHED_RESTING_POTENTIALS = {1.0: 50.62, 0.0: -82.18, 0.13: -64.92}  # by Na's share of the leak
CALCIUM = {
    "ions.Ca": {
        "valence": 2,
        "diffusivity": "0.79e-9 m^2/s",
        "inside": "0.1 uM",
        "outside": "2 mM",
    },
    "ions.Cl": {"inside": "137.0002 mM", "outside": "108 mM"},
}


@dataclass(frozen=True)
class RestingProfile:
    """Rest along a radius, in mV and mM."""

    case: Case
    grid: Grid
    phi: Floats
    concentrations: Floats
    vm: float

    @property
    def face(self) -> int:
        """The row of the axon's outer face."""
        return int(self.grid.extracellular_face_rows[0])


def resting_profile(
    source: CaseSource, overrides: Mapping[str, Any] | None = None
) -> RestingProfile:
    """Return a case's rest; under myelin, that of the internodes."""
    case = load_case(source, overrides)
    grid = build_grid(case)
    column, unit = find_rest(case, grid).sheathed, thermal_voltage(case.temperature)
    concentrations = bulk_by_row(case, grid) * (1 + column.values[:, :-1])
    return RestingProfile(
        case, grid, unit * column.values[:, -1], concentrations, unit * float(column.means.vm[0])
    )


def resting_potentials(_: Bench) -> Findings:
    """Nernst, parallel conductances, and the published resting states."""
    for sodium, published in PUBLISHED_RESTING_POTENTIALS.items():
        rest = resting_profile(
            "unmyelinated", {"membrane.leak.shares": {"Na": sodium, "K": 1 - sodium}}
        )
        mixed = sodium * _NERNST["Na"] + (1 - sodium) * _NERNST["K"]
        yield Check(
            f"rest, Na share {sodium:g}: φ on the axis (mV)", rest.phi[0], mixed, 0.03, THEORY
        )
        yield Check(f"rest, Na share {sodium:g}: Vm (mV)", rest.vm, published, 0.03, THESIS)
    rest = resting_profile("unmyelinated")
    yield Check("rest: φ on the axis (mV)", rest.phi[0], -65.460, 0.03, DUNE)
    yield Check("rest: φ on the outer face (mV)", rest.phi[rest.face], -0.2940, 0.003, DUNE)
    for ion, measured, expected in zip(
        rest.case.ions, rest.concentrations[rest.face], (101.224, 4.052, 102.738), strict=True
    ):
        yield Check(f"rest: {ion} on the outer face (mM)", measured, expected, 0.02, DUNE)
    yield Check("rest under myelin (mV)", resting_profile("myelinated").vm, -65.455, 0.03, DUNE)
    yield Check("rest of M1, gap 500 nm (mV)", resting_profile("bundle").vm, -64.732, 0.05, DUNE)


def debye_layers(_: Bench) -> Findings:
    """Boltzmann's law, the Debye length, the capacitance and Grahame's equation."""
    rest = resting_profile("unmyelinated", {"mesh.refinement": 4})
    bath, rows = electrolyte(rest.case, "outside"), rest.grid.rows_of(-1)
    distance = 1e3 * (rest.grid.r[rows] - rest.grid.r[rows[0]])
    edge = rows[np.searchsorted(distance, 15)]
    phi, near = rest.phi[rows] - rest.phi[edge], distance < 3
    boltzmann = np.expm1(
        -np.outer(phi[near], bath.valence) / thermal_voltage(rest.case.temperature)
    )
    excess = rest.concentrations[rows[near]] / rest.concentrations[edge] - 1
    yield Check(
        "Boltzmann profiles: gap over the face's excess",
        np.abs(excess - boltzmann).max() / np.abs(boltzmann).max(),
        0,
        0.005,
        THEORY,
    )
    decay = -1 / np.polyfit(distance[near], np.log(-phi[near]), 1)[0]
    yield relative("Debye length (nm)", decay, _DEBYE_LENGTH, 0.005, THEORY)
    inner, outer = rest.grid.bounds_of(-1)
    charge = (
        hat_integrals(rest.grid.r, inner, outer, radial=True) @ rest.concentrations @ bath.valence
    )
    capacitance = -0.1 * FARADAY * charge / (2 * np.pi * inner) / rest.vm
    yield relative("membrane capacitance (µF/cm²)", capacitance, _CAPACITANCE, 0.001, THEORY)
    yield from _membrane_profile()
    yield from _grahame()


def _membrane_profile() -> Findings:
    """Resolve the membrane with many cells, to see how straight the potential is within it."""
    r = np.linspace(0.5, 0.505, 21)
    faces = np.array([0, len(r) - 1, len(r), 2 * len(r) - 1])
    with closing(Strip(np.array([0.0, 1.0]), r, 0, NONE, faces)) as strip:
        strip.unknowns.values[faces[1::2], 1] = 1
        solve_tightly(strip.newton)
        phi = strip.unknowns.values[: len(r), 1]
    logarithm = np.log(r / r[0]) / np.log(r[-1] / r[0])
    yield Check(
        "within the membrane: gap to ln r, over Vm", np.abs(phi - logarithm).max(), 0, 1e-7, THEORY
    )
    bow = np.abs(phi - np.linspace(0, 1, len(r))).max()
    yield relative(
        "within the membrane: gap to one linear cell, over Vm",
        bow,
        0.005 / (8 * 0.5025),
        0.01,
        THEORY,
    )


def _grahame() -> Findings:
    for salt, ions in (("1:1 salt", {}), ("with Ca", CALCIUM)):
        for charge in (-0.01, -0.05):
            rest = resting_profile(
                "unmyelinated", {**ions, "membrane.surface_charge.outside": f"{charge} C/m^2"}
            )
            wall = (
                charge + 1e-5 * _CAPACITANCE * rest.vm
            )  # the layer screens the membrane's field too
            expected = (
                electrolyte(rest.case, "outside").wall_potential(wall)
                if ions
                else 2 * np.arcsinh(wall / _GRAHAME_CHARGE)
            )
            name = f"Grahame, {salt}, {charge} C/m²"
            yield relative(
                f"{name} (mV)",
                rest.phi[rest.face],
                expected * thermal_voltage(rest.case.temperature),
                0.02,
                THEORY,
            )
            yield holds(f"{name}: all positive", rest.concentrations.min() > 0, THEORY)
