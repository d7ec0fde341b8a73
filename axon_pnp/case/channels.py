"""The `[membrane.channels.NAME]` tables."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import PlainSerializer, PlainValidator, field_validator, model_validator

from axon_pnp.arrays import Floats
from axon_pnp.case.table import (
    Count,
    KeyName,
    KeyProblem,
    Name,
    Number,
    Table,
    check_name,
    key,
    suggestion,
)
from axon_pnp.case.units import Conductance, Permeability, Rate, Temperature, Voltage
from axon_pnp.physics.channels import BUILT_IN_CHANNELS, RATE_FORMS, Channel

PYTHON_LABEL = "python:"  # stands in a stored case for a class, which is never imported


class RateLaw(Table):
    """A rate in one of NeuroML's forms, with u = (V − midpoint)/scale."""

    form: Literal["exponential", "sigmoid", "exp-linear"] = key(
        "rate·exp(u), rate/(1 + exp(−u)) or rate·u/(1 − exp(−u))."
    )
    rate: Rate = key("The factor in front.")
    midpoint: Voltage = key("The voltage at which u is zero.")
    scale: Voltage = key("The voltage that changes u by one; its sign sets the direction.")

    @field_validator("scale")
    @classmethod
    def _check_scale(cls, scale: float) -> float:
        if scale == 0:
            raise ValueError("must not be zero")
        return scale

    def __call__(self, voltage: Floats) -> Floats:
        return RATE_FORMS[self.form](voltage, self.rate, self.midpoint, self.scale)


class Gate(Table):
    """A gate p with dp/dt = alpha·(1 − p) − beta·p."""

    exponent: Count = key("The gate's power in the open fraction.", 1, le=100)
    alpha: RateLaw = key("The opening rate.")
    beta: RateLaw = key("The closing rate.")


def _parse_kinetics(value: object) -> str | Channel:
    if isinstance(value, Channel):
        if not isinstance(getattr(value, "ion", None), str) or not hasattr(value, "gates"):
            raise ValueError(f"{type(value).__name__} must set the attributes ion and gates")
        for gate in value.gates:
            check_name(gate)
        return value
    if not isinstance(value, str):
        raise ValueError("give a built-in name, or an instance of a subclass of axon_pnp.Channel")
    if value not in BUILT_IN_CHANNELS and not value.startswith(PYTHON_LABEL):
        raise ValueError(f"{value!r} is not built in; {suggestion(value, BUILT_IN_CHANNELS)}")
    return value


Kinetics = Annotated[
    str | Channel,
    PlainValidator(_parse_kinetics),
    PlainSerializer(
        lambda value: value if isinstance(value, str) else PYTHON_LABEL + type(value).__name__
    ),
]


class Density(Table):
    """How much of a channel there is, which also chooses its flux law."""

    conductance: Conductance | None = key("With all gates open, for ohmic flux.", None)
    permeability: Permeability | None = key(
        "With all gates open, for Goldman–Hodgkin–Katz flux.", None
    )

    @property
    def is_ohmic(self) -> bool:
        """Whether the density is a conductance."""
        return self.conductance is not None

    @property
    def value(self) -> float:
        """The conductance or the permeability."""
        return self.conductance or self.permeability or 0.0

    @model_validator(mode="after")
    def _check_flux_law(self) -> Self:
        self._require_one_of("conductance", "permeability")
        return self


class ChannelSpec(Density):
    """A channel. Those named hh_na and hh_k have Hodgkin–Huxley kinetics unless given others."""

    kinetics: Kinetics | None = key(
        '"hh_na", "hh_k" or, from Python, a `Channel`; in place of the keys below.', None
    )
    ion: Name | None = key("The ion that passes.", None)
    gates: dict[KeyName, Gate] | None = key("The gates; an empty table is always open.", None)
    voltage: Literal["absolute", "relative"] | None = key(
        "Whether the rates take Vm (the default) or Vm − V_rest.", None
    )
    q10: Number | None = key("Factor on the rates for each 10 °C; else 1.", None, gt=0, le=100)
    reference_temperature: Temperature | None = key("Where that factor is one.", None)

    @model_validator(mode="after")
    def _check_kinetics(self) -> Self:
        if self.kinetics is not None:
            for own in ("ion", "gates", "voltage", "q10", "reference_temperature"):
                if getattr(self, own) is not None:
                    raise KeyProblem(
                        own,
                        "cannot change ready-made kinetics; define a channel of your own under "
                        "another name, with ion and gates",
                    )
        elif self.ion is None or self.gates is None:
            raise ValueError(
                "give ion and gates, or name the channel after a built-in one: "
                + ", ".join(BUILT_IN_CHANNELS)
            )
        if (self.q10 is None) != (self.reference_temperature is None):
            raise ValueError("give q10 and reference_temperature together")
        return self

    @property
    def channel(self) -> Channel | None:
        """The kinetics; None in a stored case whose run had them from a Python class."""
        if self.kinetics is None:
            return _DeclaredChannel(self)
        if isinstance(self.kinetics, str):
            return BUILT_IN_CHANNELS.get(self.kinetics)
        return self.kinetics


class _DeclaredChannel(Channel):
    """Kinetics that are written out in the case."""

    def __init__(self, spec: ChannelSpec) -> None:
        self._laws = spec.gates or {}
        self.ion = spec.ion or ""
        self.gates = {name: gate.exponent for name, gate in self._laws.items()}
        self.relative_to_rest = spec.voltage == "relative"
        if spec.q10 is not None and spec.reference_temperature is not None:
            self.q10, self.reference_temperature = spec.q10, spec.reference_temperature

    def rates(self, voltage: Floats) -> Mapping[str, tuple[Floats, Floats]]:
        return {name: (law.alpha(voltage), law.beta(voltage)) for name, law in self._laws.items()}
