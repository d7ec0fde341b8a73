"""The gates of all of a case's channels, as columns of one array."""

import numpy as np

from axon_pnp.arrays import Floats
from axon_pnp.case.schema import Case, flux_per_conductance, per_ion
from axon_pnp.errors import InputError, RunError
from axon_pnp.physics.channels import Channel, temperature_factor


class Kinetics:
    """Voltages are in mV, and may have any shape; results add a last axis."""

    def __init__(self, case: Case) -> None:
        self._channels: dict[str, Channel] = {}
        for name, spec in case.membrane.channels.items():
            if spec.channel is None:
                raise InputError(
                    f"membrane.channels.{name}.kinetics: {spec.kinetics} is a Python class, which "
                    "a case file never imports; pass an instance from Python as this key's override"
                )
            self._channels[name] = spec.channel
        self._temperature = case.temperature
        gates = [(name, gate) for name, each in self._channels.items() for gate in each.gates]
        self.gate_names = [f"{name}.{gate}" for name, gate in gates]

        # From each channel's density, in the case's units, to each ion's coefficient in the forms.
        ions = np.array([per_ion(case, {each.ion: 1}) for each in self._channels.values()])
        ions = ions.reshape(-1, len(case.ions))
        ohmic = np.array([spec.is_ohmic for spec in case.membrane.channels.values()], dtype=bool)
        self.ohmic_ions = ions * ohmic[:, None] * flux_per_conductance(case)
        self.goldman_ions = ions * ~ohmic[:, None]

    def relaxation(self, vm: Floats, resting_vm: Floats) -> tuple[Floats, Floats]:
        """Return each gate's steady state, and the rate in 1/ms at which it gets there."""
        rates = np.empty((2, *vm.shape, len(self.gate_names)))
        first = 0
        for name, channel in self._channels.items():
            own = rates[..., first : first + len(channel.gates)]
            first += len(channel.gates)
            voltage = vm - resting_vm * channel.relative_to_rest
            try:
                with np.errstate(all="ignore"):  # the result is checked below
                    given = channel.rates(voltage.flatten())
                flat = own.reshape(2, vm.size, -1)
                for column, gate in enumerate(channel.gates):
                    flat[0, :, column], flat[1, :, column] = given[gate]
            except Exception as error:
                raise RunError(
                    f"membrane.channels.{name}: {type(channel).__name__}.rates failed with "
                    f"{type(error).__name__}: {error}; it must map each gate to (alpha, beta)"
                ) from error
            valid = (own.min(axis=0) >= 0) & (own.sum(axis=0) > 0) & np.isfinite(own).all(axis=0)
            if not valid.all():
                raise RunError(
                    f"membrane.channels.{name}: a rate is negative or not finite, or both are "
                    f"zero, at {voltage[~valid.all(axis=-1)][0]:.6g} mV; correct its formula"
                )
            own *= temperature_factor(channel, self._temperature)
        total = rates[0] + rates[1]
        return rates[0] / total, total

    def steady_state(self, vm: Floats, resting_vm: Floats) -> Floats:
        """Return the gates after a long time at a voltage."""
        return self.relaxation(vm, resting_vm)[0]

    def open_fractions(self, gates: Floats) -> Floats:
        """Return how far each channel is open."""
        fractions = np.ones((*gates.shape[:-1], len(self._channels)))
        column = 0
        for index, channel in enumerate(self._channels.values()):
            for exponent in channel.gates.values():
                fractions[..., index] *= gates[..., column] ** exponent
                column += 1
        return fractions
