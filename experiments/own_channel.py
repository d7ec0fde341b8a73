"""A channel of one's own: a fast potassium channel that blunts the spike."""

import numpy as np
from matplotlib.figure import Figure

import axon_pnp as ap


class FastPotassium(ap.Channel):
    """Opens above about −10 mV, within half a millisecond."""

    ion = "K"
    gates = {"a": 2}

    def rates(self, voltage: np.ndarray) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        """Return the opening and closing rates in 1/ms."""
        steady, time_constant = 1 / (1 + np.exp(-(voltage + 10) / 8)), 0.5
        return {"a": (steady / time_constant, (1 - steady) / time_constant)}


def main(out: str = "runs/own-channel", length: str = "3 mm") -> list[float]:
    """Return the peak of Vm in mV without and with the channel, and draw it."""
    plain = ap.load_case("unmyelinated", {"geometry.length": length, "time.end": "6 ms"})
    channel = {"kinetics": FastPotassium(), "conductance": "20 mS/cm^2"}
    changed = ap.load_case(plain, {"membrane.channels.fast_k": channel})

    figure = Figure(layout="constrained")
    axes = figure.subplots()
    peaks = []
    for name, case in (("plain", plain), ("with-fast-k", changed)):
        vm = ap.run(case, f"{out}/{name}").traces["membrane.vm_mV"]
        axes.plot(vm.time, vm, label=name)
        peaks.append(float(vm.max()))
        print(f"{name}: peak {peaks[-1]:.1f} mV")
    axes.set(xlabel="time (ms)", ylabel="Vm (mV)")
    axes.legend()
    figure.savefig(f"{out}/spikes.png", dpi=150)
    print(f"Figure: {out}/spikes.png")
    return peaks


if __name__ == "__main__":
    main()
