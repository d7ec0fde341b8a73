"""Potassium builds up in a narrow gap during a train of spikes, with and without the pump."""

from matplotlib.figure import Figure

import axon_pnp as ap


def main(out: str = "runs/potassium-buildup", pulses: int = 5, length: str = "1 mm") -> list[float]:
    """Return the gap's last K in mM without and with the pump, and draw its time course."""
    train = {"x": "100 um", "amplitude": "0.5 nA", "duration": "1 ms", "period": "25 ms"}
    changes = {
        "model": "electroneutral",
        "geometry.length": length,
        "geometry.bundle.gap": "100 nm",
        "stimuli.0": {**train, "count": pulses},
        "probes": [{"name": "gap", "x": "50 %", "r": "555 nm"}],
        "time.end": f"{25 * pulses} ms",
        "output.fields.formats": [],
    }
    figure = Figure(layout="constrained")
    axes = figure.subplots()
    last = []
    for name, pump in (("without pump", None), ("with pump", {"balanced": True})):
        case = ap.load_case("bundle", {**changes, "membrane.pump": pump})
        potassium = ap.run(case, f"{out}/{name.replace(' ', '-')}").traces["gap.K_mM"]
        axes.plot(potassium.time, potassium, label=name)
        last.append(float(potassium[-1]))
        print(f"{name}: from {float(potassium[0]):.2f} to {last[-1]:.2f} mM")
    axes.set(xlabel="time (ms)", ylabel="K in the gap (mM)")
    axes.legend()
    figure.savefig(f"{out}/potassium.png", dpi=150)
    print(f"Figure: {out}/potassium.png")
    return last


if __name__ == "__main__":
    main()
