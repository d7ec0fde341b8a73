"""Injected currents and voltage clamps on one rank's part of the mesh."""

from dataclasses import dataclass

import numpy as np

from axon_pnp.arrays import Floats, Indices
from axon_pnp.case.schema import electrolyte, per_ion
from axon_pnp.case.stimuli import Injection, VoltageClamp
from axon_pnp.mesh.grid import covered_fraction, hat_integrals
from axon_pnp.physics import constants
from axon_pnp.physics.signals import Signal
from axon_pnp.solver.stencil import Stencil
from axon_pnp.solver.system import System, assign

_CLAMP_CONDUCTANCE = 1e6  # mS/cm²: a current of 10 mA/cm² leaves Vm 0.01 mV off its command


@dataclass(frozen=True)
class _Source:
    signal: Signal
    in_axon: bool
    carriers: Floats
    """The ions that make up a unit of charge."""
    vertices: Indices
    shares: Floats
    """Of the current, at each of those vertices."""


@dataclass(frozen=True)
class _Clamp:
    signal: Signal
    voltage: float
    covered: Floats


class Stimulation:
    """All stimuli of a case."""

    def __init__(self, system: System) -> None:
        self._system = system
        stimuli = system.case.stimuli
        self._sources = [
            self._source(each) for each in stimuli if not isinstance(each, VoltageClamp)
        ]
        self._clamps = [self._clamp(each) for each in stimuli if isinstance(each, VoltageClamp)]
        self._signals = [each.signal for each in stimuli]
        self.jumps = np.unique(np.concatenate([[], *(each.jumps for each in self._signals)]))
        self.corners = np.unique(np.concatenate([[], *(each.corners for each in self._signals)]))
        self.load = np.zeros_like(system.unknowns.values)
        """The right-hand side of the present step."""
        self.axon_current = 0.0
        """What the present step injects into the axon, in nA, without the clamps."""
        self.axon_ions = np.zeros(len(system.case.ions))
        """The same for each ion, in mM·µm³/ms."""

    def is_on(self, time: float) -> bool:
        """Whether any stimulus acts just before a time."""
        return any(signal.value(time) for signal in self._signals)

    def apply(self, stencil: Stencil, times: Floats, end: float) -> None:
        """Set the load and the clamps for a step from states at `times` to `end`."""
        self.axon_current, self.axon_ions[:] = 0.0, 0
        for source in self._sources:
            self.load[source.vertices] = 0
        for source in self._sources:
            # The step's own formula, applied to the exact charge so far, delivers that charge.
            charges = np.array([source.signal.integral(time) for time in times])
            current = float(stencil.past @ (charges - source.signal.integral(end)))
            rates = current * constants.RATE_PER_CURRENT * np.append(source.carriers, 1)
            self.load[source.vertices] += np.outer(source.shares, rates) / (2 * np.pi)
            if source.in_axon:
                self.axon_current += current
                self.axon_ions += rates[:-1]
        if self._clamps:
            self._apply_clamps(end)

    def _apply_clamps(self, time: float) -> None:
        system = self._system
        covered = np.array([clamp.covered * clamp.signal.value(time) for clamp in self._clamps])
        total = covered.sum(axis=0)
        voltage = [clamp.voltage for clamp in self._clamps] @ covered / np.maximum(total, 1e-300)
        unit = system.thermal_voltage * constants.FLUX_PER_CURRENT_DENSITY
        assign(system.pathways.clamp_conductance, _CLAMP_CONDUCTANCE * unit * total)
        assign(system.pathways.clamp_voltage, voltage / system.thermal_voltage)

    def _source(self, stimulus: Injection) -> _Source:
        case, domain = self._system.case, self._system.domain
        grid, (start, end) = domain.grid, stimulus.span(case.geometry)
        inner, outer = grid.bounds_of(0)
        if stimulus.distance is not None:
            inner = grid.bounds_of(-1)[0] + stimulus.distance
            outer = inner + (stimulus.thickness or end - start)
        along = hat_integrals(grid.x, start, end)
        across = hat_integrals(grid.r, inner, outer, radial=True)
        shares = (along / along.sum())[domain.columns] * (across / across.sum())[domain.rows]
        vertices = np.flatnonzero(shares)
        in_axon = stimulus.distance is None
        carriers = electrolyte(case, "inside" if in_axon else "outside").carriers
        if stimulus.ion is not None:
            carriers = per_ion(case, {stimulus.ion: 1 / case.ions[stimulus.ion].valence})
        return _Source(stimulus.signal, in_axon, carriers, vertices, shares[vertices])

    def _clamp(self, stimulus: VoltageClamp) -> _Clamp:
        system = self._system
        covered = covered_fraction(system.domain.grid.x, *stimulus.span(system.case.geometry))
        covered = np.where(covered > 1e-9, covered, 0)[system.facets.columns]
        return _Clamp(stimulus.signal, stimulus.voltage, covered * (system.facets.membranes == 0))
