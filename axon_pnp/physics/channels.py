"""Voltage-gated channels: the interface, the standard rate forms and Hodgkin–Huxley."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping

import numpy as np

from axon_pnp.arrays import Floats

_LARGEST_EXPONENT = 200.0  # keeps rates finite at any voltage


class Channel(ABC):
    """The kinetics of a channel. Subclass it, set `ion` and `gates`, and write `rates`.

    The open fraction is the product of the gates, each raised to its exponent. The density
    belongs to the case: `membrane.channels.NAME = {kinetics, conductance}`.
    """

    ion: str
    """The name of the ion that passes."""
    gates: Mapping[str, int]
    """Each gate's name and exponent."""
    relative_to_rest: bool = False
    """Whether `rates` is given Vm − V_rest in place of Vm."""
    q10: float = 1.0
    """The factor on all rates for each 10 °C above `reference_temperature`."""
    reference_temperature: float = 6.3
    """In °C."""

    @abstractmethod
    def rates(self, voltage: Floats) -> Mapping[str, tuple[Floats, Floats]]:
        """Return each gate's opening and closing rate in 1/ms, for an array of voltages in mV."""


def temperature_factor(channel: Channel, temperature: float) -> float:
    """Return how much faster the gates are at a temperature in °C than their rates say."""
    return float(channel.q10 ** ((temperature - channel.reference_temperature) / 10))


def _exp(argument: Floats) -> Floats:
    return np.exp(np.minimum(argument, _LARGEST_EXPONENT))


def exponential(voltage: Floats, rate: float, midpoint: float, scale: float) -> Floats:
    """NeuroML's HHExpRate: rate · exp(u), with u = (voltage − midpoint)/scale."""
    return rate * _exp((voltage - midpoint) / scale)


def sigmoid(voltage: Floats, rate: float, midpoint: float, scale: float) -> Floats:
    """NeuroML's HHSigmoidRate: rate / (1 + exp(−u))."""
    return rate / (1 + _exp((midpoint - voltage) / scale))


def exp_linear(voltage: Floats, rate: float, midpoint: float, scale: float) -> Floats:
    """NeuroML's HHExpLinearRate: rate · u / (1 − exp(−u)), which is `rate` at u = 0."""
    reverse = np.minimum((midpoint - voltage) / scale, _LARGEST_EXPONENT)
    reverse = np.where(reverse == 0, np.finfo(float).tiny, reverse)
    return rate * (reverse / np.expm1(reverse))


RATE_FORMS: Mapping[str, Callable[[Floats, float, float, float], Floats]] = {
    "exponential": exponential,
    "sigmoid": sigmoid,
    "exp-linear": exp_linear,
}


class HodgkinHuxleySodium(Channel):
    """The squid axon's sodium channel."""

    ion = "Na"
    gates = {"m": 3, "h": 1}
    relative_to_rest = True
    q10 = 3.0

    def rates(self, voltage: Floats) -> Mapping[str, tuple[Floats, Floats]]:
        return {
            "m": (exp_linear(voltage, 1, 25, 10), exponential(voltage, 4, 0, -18)),
            "h": (exponential(voltage, 0.07, 0, -20), sigmoid(voltage, 1, 30, 10)),
        }


class HodgkinHuxleyPotassium(Channel):
    """The squid axon's delayed-rectifier potassium channel."""

    ion = "K"
    gates = {"n": 4}
    relative_to_rest = True
    q10 = 3.0

    def rates(self, voltage: Floats) -> Mapping[str, tuple[Floats, Floats]]:
        return {"n": (exp_linear(voltage, 0.1, 10, 10), exponential(voltage, 0.125, 0, -80))}


BUILT_IN_CHANNELS: Mapping[str, Channel] = {
    "hh_na": HodgkinHuxleySodium(),
    "hh_k": HodgkinHuxleyPotassium(),
}
