"""The `[[stimuli]]` and `[[probes]]` tables."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from axon_pnp.case.geometry import Geometry
from axon_pnp.case.table import Count, KeyProblem, Name, Number, Place, Position, Table, key
from axon_pnp.case.units import Current, Distance, Duration, Length, Time, Voltage
from axon_pnp.physics.signals import Signal

_DEFAULT_WIDTH = 100.0  # µm


class _Located(Table):
    x: Place = key("The centre.")
    width: Length | None = key("Extent along the axon; else 100 µm, or a node's length.", None)

    def span(self, geometry: Geometry) -> tuple[float, float]:
        """Return the first and last x that the stimulus covers."""
        width = self.width or (geometry.myelin.node_length if geometry.myelin else _DEFAULT_WIDTH)
        centre = geometry.locate(self.x)
        return centre - width / 2, centre + width / 2


class _Pulsed(Table):
    start: Time = key("When the first pulse begins.", "0 ms")
    duration: Duration = key("How long a pulse lasts.")
    count: Count = key("The number of pulses.", 1, le=100_000)
    period: Duration | None = key("From the start of one pulse to that of the next.", None)

    def pulses(self, height: float) -> Signal:
        """Return the train with a given height."""
        starts = self.start + np.arange(self.count) * (self.period or 0)
        return Signal.pulses(height, starts, self.duration)

    @model_validator(mode="after")
    def _check_period(self) -> Self:
        if self.count > 1 and (self.period or 0) <= self.duration:
            raise KeyProblem("period", "a train needs a period longer than its duration")
        return self


class _Injected(_Located):
    ion: Name | None = key(
        "The ion that carries the current; else all do, and no concentration changes.", None
    )
    distance: Distance | None = key(
        "Makes it a ring electrode in the bath, this far from the outermost face.", None
    )
    thickness: Length | None = key("The ring's radial extent, outward; else its width.", None)

    @model_validator(mode="after")
    def _check_ring(self) -> Self:
        if self.thickness is not None and self.distance is None:
            raise KeyProblem("thickness", "only a ring electrode has one; give distance too")
        return self


class CurrentPulses(_Pulsed, _Injected):
    """Pulses of current into the axon's cytosol, or into the bath."""

    kind: Literal["current"] = key("Selects this kind.")
    amplitude: Current = key("Positive adds positive charge.")

    @property
    def signal(self) -> Signal:
        """The current in nA."""
        return self.pulses(self.amplitude)


class CurrentWaveform(_Injected):
    """A sampled current, linear between its samples and zero outside them."""

    kind: Literal["waveform"] = key("Selects this kind.")
    file: str | None = key("A CSV file of time and current, which loading reads in.", None)
    times_ms: tuple[Number, ...] = key("The samples' times, in place of a file.", ())
    currents_nA: tuple[Number, ...] = key("Their currents.", ())  # noqa: N815
    start: Time = key("A delay added to all times.", "0 ms")
    scale: Number = key("A factor on all currents.", 1)

    @property
    def signal(self) -> Signal:
        """The current in nA."""
        times, currents = np.array(self.times_ms), np.array(self.currents_nA)
        return Signal.sampled(self.start + times, self.scale * currents)

    @model_validator(mode="after")
    def _check_samples(self) -> Self:
        if not 2 <= len(self.times_ms) == len(self.currents_nA):
            raise ValueError("give a file, or two or more times_ms with as many currents_nA")
        if self.times_ms[0] < 0 or np.any(np.diff(self.times_ms) < 0):
            raise ValueError("the times must start at zero or later and never decrease")
        return self


class VoltageClamp(_Pulsed, _Located):
    """Holds Vm of the axon's own membrane. Several in a row make a protocol."""

    kind: Literal["clamp"] = key("Selects this kind.")
    x: Place = key("The centre.", "50 %")
    width: Length | None = key("Extent along the axon; else all of it.", None)
    voltage: Voltage = key("The command.")

    def span(self, geometry: Geometry) -> tuple[float, float]:
        return super().span(geometry) if self.width else (0, geometry.length)

    @property
    def signal(self) -> Signal:
        """One while the clamp is on."""
        return self.pulses(1)

    @model_validator(mode="after")
    def _check_extent(self) -> Self:
        if self.width is None and self.x != Position("%", 50):
            raise KeyProblem("width", "a clamp at one place needs it; leave x out to clamp it all")
        return self


Injection = CurrentPulses | CurrentWaveform
Stimulus = Annotated[Injection | VoltageClamp, Field(discriminator="kind")]


class Probe(Table):
    """A place whose time course goes into `traces.csv`."""

    name: Name = key("The prefix of its columns.")
    x: Place = key("Where along the axon.")
    distance: Distance | None = key("From the outermost membrane face.", None)
    r: Distance | None = key("Or: from the axis.", None)
    membrane: Count | None = key("Or: a membrane, counted from the axis, for its Vm.", None)

    @model_validator(mode="after")
    def _check_place(self) -> Self:
        self._require_one_of("distance", "r", "membrane")
        return self
