"""The gates on one rank's facets, advanced once a step."""

from collections.abc import Sequence

import numpy as np

from axon_pnp.arrays import Floats
from axon_pnp.solver.densities import Densities
from axon_pnp.solver.kinetics import Kinetics
from axon_pnp.solver.stencil import Stencil, combine
from axon_pnp.solver.system import System, assign

_NUDGE = 1e-3  # mV, for the gates' derivative by Vm


class Gating:
    """Keeps the gates in a DG0 function, and the forms' conductances in line with them."""

    def __init__(
        self, system: System, kinetics: Kinetics, densities: Densities, resting_vm: Floats
    ) -> None:
        """`resting_vm` has one value a membrane, in mV."""
        self._system, self._kinetics = system, kinetics
        facets = system.facets
        self._resting_vm = resting_vm[facets.membranes]
        self._densities = facets.placement.local(densities.channels)
        self._leak = facets.placement.local(densities.leak)
        assign(system.pathways.pump_rate, facets.placement.local(densities.pump_rate))
        self._count = len(kinetics.gate_names)
        self._function = facets.function(max(1, self._count))
        self._slopes = np.zeros_like(self.gates)
        self._expected_vm = self._resting_vm
        self.hold(kinetics.steady_state(self._resting_vm, self._resting_vm))

    @property
    def gates(self) -> Floats:
        """A view of the DG0 function, with one row a facet."""
        values = np.asarray(self._function.x.array)
        return values.reshape(len(self._resting_vm), -1)[:, : self._count]

    def hold(self, gates: Floats) -> None:
        """Set the gates, and let them ignore Vm."""
        self._apply(np.stack([gates, gates]))

    def advance(self, stencil: Stencil, gates: Floats, vm_history: Sequence[Floats]) -> None:
        """Take the gates through a step, as they would go if Vm followed its prediction."""
        self._expected_vm = combine(stencil.guess, vm_history)
        driving = combine(stencil.gating, [self._expected_vm, *vm_history])
        voltages = np.stack([driving, driving + stencil.gating[0] * _NUDGE])
        steady, rate = self._kinetics.relaxation(voltages, self._resting_vm)
        self._apply(steady + (gates - steady) * stencil.decay(stencil.size * rate))

    def correct(self, vm: Floats) -> None:
        """Apply the change that the forms have assumed for the Vm that came out."""
        change = self._slopes * (vm - self._expected_vm)[:, None]
        self.gates[:] = np.clip(self.gates + change, 0, 1)

    def _apply(self, pair: Floats) -> None:
        """Take the gates for the expected Vm and for a nudged one."""
        self.gates[:], self._slopes = pair[0], (pair[1] - pair[0]) / _NUDGE
        opened, nudged = self._densities * self._kinetics.open_fractions(pair)
        slope = (nudged - opened) * self._system.thermal_voltage / _NUDGE
        pathways, kinetics = self._system.pathways, self._kinetics
        assign(pathways.conductance, self._leak + opened @ kinetics.ohmic_ions)
        assign(pathways.conductance_slope, slope @ kinetics.ohmic_ions)
        assign(pathways.permeability, opened @ kinetics.goldman_ions)
        assign(pathways.permeability_slope, slope @ kinetics.goldman_ions)
