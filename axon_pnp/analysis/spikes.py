"""Spike times and conduction velocity, gathered while a run goes on."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from axon_pnp.arrays import Floats
from axon_pnp.case.geometry import Geometry

SITES = (0.3, 0.5, 0.7)  # as fractions of the length; under myelin, the nearest nodes
_SIMULTANEOUS = 1e-3  # ms


def site_positions(geometry: Geometry) -> list[float]:
    """Return x of the three sites, and then of a place just outside the first and the last."""
    margin = geometry.myelin.period / geometry.length if geometry.myelin else 0.01
    return [geometry.site(each) for each in (*SITES, SITES[0] - margin, SITES[-1] + margin)]


def upward_crossings(times: Floats, vm: Floats) -> Floats:
    """Return the times at which Vm rises through 0 mV."""
    before = np.flatnonzero((vm[:-1] < 0) & (vm[1:] >= 0))
    return np.asarray(times[before] - vm[before] * np.diff(times)[before] / np.diff(vm)[before])


@dataclass
class SpikeLog:
    """One membrane's spikes at the places of `site_positions`."""

    resting_potential: float
    positions: list[float]
    peak: float
    spike_times: list[list[float]]
    last_time: float
    last_vm: list[float]

    @classmethod
    def start(cls, resting_potential: float, positions: list[float], vm: Floats) -> "SpikeLog":
        """Return the log of time zero."""
        return cls(
            resting_potential, positions, float(vm[1]), [[] for _ in positions], 0.0, vm.tolist()
        )

    def extend(self, times: Floats, vm: Floats) -> None:
        """Take in later samples, with one column a site."""
        times, vm = np.append(self.last_time, times), np.vstack([self.last_vm, vm])
        for found, trace in zip(self.spike_times, vm.T, strict=True):
            found.extend(upward_crossings(times, trace).tolist())
        self.peak = max(self.peak, float(vm[:, 1].max()))
        self.last_time, self.last_vm = float(times[-1]), vm[-1].tolist()

    @property
    def velocity(self) -> float | None:
        """The speed in m/s of a first spike that enters from outside and passes each site."""
        first, middle, last, before, after = (
            min(each, default=np.nan) for each in self.spike_times
        )
        one_way = before <= first <= middle <= last or after <= last <= middle <= first
        if not one_way or abs(last - first) < _SIMULTANEOUS:
            return None
        return 1e-3 * (self.positions[2] - self.positions[0]) / abs(last - first)

    def summary(self) -> dict[str, Any]:
        """Return this membrane's entry in summary.json."""
        return {
            "resting_potential_mV": self.resting_potential,
            "peak_mV": self.peak,
            "spike_times_ms": self.spike_times[1],
            "velocity_m_per_s": self.velocity,
        }
