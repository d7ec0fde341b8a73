"""The case as a whole."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from pydantic import field_validator

from axon_pnp.arrays import Floats
from axon_pnp.case.geometry import Geometry
from axon_pnp.case.membrane import Membrane
from axon_pnp.case.settings import MeshSettings, OutputSettings, SolverSettings
from axon_pnp.case.stimuli import Probe, Stimulus
from axon_pnp.case.table import KeyName, Name, Permittivity, Table, key
from axon_pnp.case.units import Concentration, Diffusivity, Duration, Temperature, Unit
from axon_pnp.physics.constants import FLUX_PER_CURRENT_DENSITY, thermal_voltage
from axon_pnp.physics.electrolyte import Electrolyte
from axon_pnp.physics.signals import TIME_DECIMALS

type Side = Literal["inside", "outside"]
SIDES: tuple[Side, Side] = ("inside", "outside")


class Diffusivities(Table):
    """An ion's diffusivity on each side. One plain value sets both."""

    inside: Diffusivity = key("In cytosol.")
    outside: Diffusivity = key("Outside cells.")


class Ion(Table):
    """A dissolved species."""

    valence: int = key("Charge number.", strict=True, ge=-20, le=20)
    diffusivity: Diffusivities = key("One value, or one a side. Zero makes the ion immobile.")
    inside: Concentration = key("Concentration in cytosol.")
    outside: Concentration = key("Concentration outside cells.")

    @field_validator("diffusivity", mode="before")
    @classmethod
    def _same_on_both_sides(cls, value: Any) -> Any:
        if isinstance(value, dict):
            return value
        Unit("m^2/s", 0).parse(value)  # so that a fault is reported under the key as typed
        return dict.fromkeys(SIDES, value)


class TimeSpan(Table):
    """The simulated time, which starts at zero."""

    end: Duration = key("When the run ends.")

    @field_validator("end")
    @classmethod
    def _round_as_stimuli_are(cls, end: float) -> float:
        return round(end, TIME_DECIMALS)


class Case(Table):
    """A complete, checked and immutable description of a run. `load_case` makes one."""

    name: Name = key("Names the default folder; else the file's name.", "case")
    model: Literal["pnp", "electroneutral"] = key("The equations.", "pnp")
    temperature: Temperature = key("Temperature.", "6.3 degC")
    permittivity: Permittivity = key("Relative permittivity of the electrolytes.", 80)
    initial_state: str | None = key("A run's folder whose last state replaces rest.", None)
    geometry: Geometry = key("The axon and its surroundings.")
    ions: dict[KeyName, Ion] = key("The ions, by name.", min_length=2, max_length=16)
    membrane: Membrane = key("The membranes.")
    stimuli: tuple[Stimulus, ...] = key("Stimuli, which all act together.", (), max_length=1000)
    probes: tuple[Probe, ...] = key("Recording sites.", (), max_length=1000)
    time: TimeSpan = key("The simulated time.")
    mesh: MeshSettings = key("The grid.", {})
    solver: SolverSettings = key("The solver.", {})
    output: OutputSettings = key("The output.", {})


def electrolyte(case: Case, side: Side) -> Electrolyte:
    """Return the bulk solution on one side of the membranes."""
    ions = case.ions.values()
    return Electrolyte(
        valence=np.array([ion.valence for ion in ions], dtype=float),
        diffusivity=np.array([getattr(ion.diffusivity, side) for ion in ions]),
        concentration=np.array([getattr(ion, side) for ion in ions]),
        temperature=case.temperature,
        relative_permittivity=case.permittivity,
    )


def wall_potential(case: Case, side: Side) -> float:
    """Return the potential in kT/e that the fixed charge alone gives a membrane face."""
    return electrolyte(case, side).wall_potential(getattr(case.membrane.surface_charge, side))


def layer_radii(case: Case) -> Floats:
    """Return the bounds of all layers, from the axis out. Odd layers are membranes."""
    return case.geometry.layer_radii(case.membrane.thickness)


def membrane_count(case: Case) -> int:
    """Return the number of membranes."""
    return len(layer_radii(case)) // 2 - 1


def per_ion(case: Case, values: Mapping[str, float]) -> Floats:
    """Arrange values by the case's order of ions, with zero for those left out."""
    return np.array([values.get(name, 0.0) for name in case.ions])


def probe_radius(case: Case, probe: Probe) -> float:
    """Return r of a probe that is not on a membrane."""
    if probe.r is not None:
        return probe.r
    return float(layer_radii(case)[-2] + (probe.distance or 0))


def flux_per_conductance(case: Case) -> Floats:
    """Return each ion's flux in mM·µm/ms through 1 mS/cm², when z·(Vm − E) is kT/e."""
    squares = np.maximum(electrolyte(case, "inside").valence ** 2, 1)  # neutral ones never pass
    return thermal_voltage(case.temperature) * FLUX_PER_CURRENT_DENSITY / squares
