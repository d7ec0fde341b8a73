"""How much of each channel, leak and pump every facet of the grid has."""

from dataclasses import dataclass

import numpy as np

from axon_pnp.arrays import Floats
from axon_pnp.case.schema import Case, electrolyte, flux_per_conductance, per_ion
from axon_pnp.errors import InputError
from axon_pnp.mesh.grid import Grid, covered_fraction
from axon_pnp.mesh.myelin import node_distance
from axon_pnp.physics.constants import FLUX_PER_CURRENT_DENSITY, thermal_voltage
from axon_pnp.physics.leak import cancel_current, split_leak
from axon_pnp.solver.kinetics import Kinetics
from axon_pnp.solver.rest import balancing_pump_rate
from axon_pnp.solver.system import FacetMeans

_NEGLIGIBLE_SHIFT = 0.01  # mV: an imbalance that moves rest less than this needs no cancelling


@dataclass(frozen=True)
class Densities:
    """Arrays over (membrane, cell along x, …), in the forms' units."""

    channels: Floats
    """For each channel, its conductance or permeability when fully open."""
    leak: Floats
    """For each ion."""
    pump_rate: Floats


def resting_densities(case: Case, grid: Grid, kinetics: Kinetics, rest: FacetMeans) -> Densities:
    """Return the densities, with the leak split so that the channels leave rest where it is."""
    exposed = np.broadcast_to(node_distance(case, grid.midpoints) == 0, grid.facet_areas.shape)
    channels = _channel_densities(case, grid) * exposed[..., None]
    rest = FacetMeans(**{name: each[:, None] for name, each in vars(rest).items()})
    resting_vm = rest.vm * thermal_voltage(case.temperature)
    opened = channels * kinetics.open_fractions(kinetics.steady_state(resting_vm, resting_vm))
    per_conductance, shares = flux_per_conductance(case), per_ion(case, case.membrane.leak.shares)
    chord = np.divide(
        rest.goldman_drive, rest.ohmic_drive, where=rest.ohmic_drive != 0, out=0 * rest.flux
    )
    gated = opened @ kinetics.ohmic_ions + opened @ kinetics.goldman_ions * chord
    leak = split_leak(case.membrane.leak.conductance * exposed, shares, gated / per_conductance)

    flux = (leak * per_conductance + gated) * rest.ohmic_drive
    pump = case.membrane.pump
    pump_rate: Floats = np.zeros(exposed.shape)
    if pump is not None:
        pump_rate = exposed * (pump.max_current or 0) * FLUX_PER_CURRENT_DENSITY
        if pump.balanced:
            pump_rate = balancing_pump_rate(case, flux, rest)
    valence = electrolyte(case, "inside").valence
    current = flux @ valence + pump_rate * rest.pump_saturation
    driving_force = valence * per_conductance * rest.ohmic_drive
    shift = cancel_current(current, shares, driving_force)
    left_over = (current + np.sum(shift * driving_force, axis=-1)) / FLUX_PER_CURRENT_DENSITY
    _check_leak(case, leak + shift, gated / per_conductance, left_over)
    return Densities(channels, (leak + shift) * per_conductance, pump_rate)


def _channel_densities(case: Case, grid: Grid) -> Floats:
    specs, geometry = case.membrane.channels, case.geometry
    densities = np.empty((*grid.facet_areas.shape, len(specs)))
    densities[:] = [spec.value for spec in specs.values()]
    for region in case.membrane.regions:
        covered = covered_fraction(
            grid.x, geometry.locate(region.start), geometry.locate(region.end)
        )
        membranes = slice(None) if region.membrane is None else region.membrane - 1
        for name, density in region.channels.items():
            affected = densities[membranes, :, list(specs).index(name)]
            affected += covered * (density.value - affected)
    return densities


def _check_leak(case: Case, leak: Floats, gated: Floats, left_over: Floats) -> None:
    conductance = case.membrane.leak.conductance
    if np.abs(left_over).max() > _NEGLIGIBLE_SHIFT * conductance:
        raise InputError(
            "membrane.leak.shares: a leak of one ion cannot offset what the channels or the pump "
            "carry at rest; give a second ion a share"
        )
    if leak.min() < 0:
        *place, ion = np.unravel_index(np.argmin(leak), leak.shape)
        name, shares = list(case.ions)[ion], case.membrane.leak.shares
        raise InputError(
            f"membrane.leak.conductance: to keep rest in place, the {name} leak would have to be "
            f"negative ({leak.min():.3g} mS/cm^2), as the channels already conduct "
            f"{gated[*place].sum():.3g} mS/cm^2 at rest; raise it above "
            f"{conductance - leak.min() / shares[name]:.3g} mS/cm^2, or lower their densities"
        )
