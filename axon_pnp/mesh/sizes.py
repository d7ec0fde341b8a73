"""Cell sizes that follow from the physics of a case."""

import numpy as np

from axon_pnp.case.geometry import MYELIN_TAPER
from axon_pnp.case.schema import SIDES, Case, electrolyte, layer_radii, wall_potential
from axon_pnp.mesh.myelin import sheath_permittivities
from axon_pnp.physics import constants
from axon_pnp.physics.channels import temperature_factor
from axon_pnp.physics.electrolyte import membrane_capacitance

_CELL_PER_LAYER = 0.17  # the first cell, in local screening lengths
_ELECTRONEUTRAL_FACE_CELL = 0.04  # µm: about how far ions diffuse in a microsecond
_CELL_PER_FRONT = 0.35
_GATE_TIME = 1.0  # ms, for gates at their reference temperature
_FEWEST_AXIAL_CELLS = 20
_FEWEST_INTERNODE_CELLS = 7


def face_cell(case: Case) -> float:
    """Return the thickness of the first cell at a membrane face."""
    if case.mesh.face_cell is not None:
        return case.mesh.face_cell
    if case.model == "electroneutral":
        return _ELECTRONEUTRAL_FACE_CELL
    return _CELL_PER_LAYER * min(
        electrolyte(case, side).layer_thickness(potential) / (1 + abs(potential) / 2)
        for side in SIDES
        for potential in (0, wall_potential(case, side))
    )


def node_cell(case: Case) -> float | None:
    """Return the cell length at a node of Ranvier and in the taper beside it."""
    if case.geometry.myelin is None:
        return None
    return case.mesh.node_cell or min(case.geometry.myelin.node_length, MYELIN_TAPER) / 4


def axial_cell(case: Case) -> float:
    """Return the longest cell: a fixed part of the length of a spike's front.

    That length is √(D·t), where D is the cable's diffusivity for voltage, and the rise time t
    is the geometric mean of the gates' time and the open membrane's charging time.
    """
    if case.mesh.axial_cell is not None:
        return case.mesh.axial_cell
    myelin, radii = case.geometry.myelin, layer_radii(case)
    capacitance = float(membrane_capacitance(sheath_permittivities(case)[0], *radii[1:3]))
    exposed = myelin.node_length / myelin.period if myelin else 1
    channels = [spec.channel for spec in case.membrane.channels.values() if spec.channel]
    speed = max([temperature_factor(each, case.temperature) for each in channels], default=1)
    rise_time = np.sqrt(_GATE_TIME / speed * capacitance / (exposed * _open_conductance(case)))
    front = np.sqrt(_axial_conductance(case) / capacitance * rise_time)
    longest = myelin.period / _FEWEST_INTERNODE_CELLS if myelin else np.inf
    return float(min(_CELL_PER_FRONT * front, longest, case.geometry.length / _FEWEST_AXIAL_CELLS))


def _open_conductance(case: Case) -> float:
    """Return the conductance with every channel open, each at its highest density."""
    membrane, total = case.membrane, case.membrane.leak.conductance
    for name, spec in membrane.channels.items():
        regional = [each.channels[name].value for each in membrane.regions if name in each.channels]
        density = max([spec.value, *regional])
        if not spec.is_ohmic and spec.channel is not None:
            ion = case.ions[spec.channel.ion]
            density *= ion.valence**2 * (ion.inside + ion.outside) / 2
            density /= constants.FLUX_PER_CURRENT_DENSITY
            density /= constants.thermal_voltage(case.temperature)
        total += density
    return total


def _axial_conductance(case: Case) -> float:
    """Return the cable's conductance for a unit of membrane perimeter, in mS/cm²·µm²."""
    radii = layer_radii(case)
    inside, outside = (electrolyte(case, side).conductivity for side in SIDES)
    resistance = 1 / (inside * radii[1] ** 2)
    if case.geometry.bundle is not None:  # the current returns through the gap
        resistance += 1 / (outside * (radii[3] ** 2 - radii[2] ** 2))
    return float(1e5 / (resistance * 2 * radii[2]))
