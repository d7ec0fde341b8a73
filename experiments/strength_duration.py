"""The strength–duration curve: the threshold current for pulses of different lengths."""

from pathlib import Path

from matplotlib.figure import Figure

import axon_pnp as ap


def main(
    out: str = "runs/strength-duration",
    durations: tuple[float, ...] = (0.03, 0.1, 0.3, 1, 3, 10),
    tolerance: float = 0.01,
) -> list[float]:
    """Return the thresholds in nA for durations in ms, and draw them."""
    thresholds = []
    for duration in durations:
        changes = {
            "model": "electroneutral",  # has the same threshold, and is cheaper
            "geometry.length": "1 mm",
            "stimuli.0.duration": f"{duration} ms",
            "stimuli.0.amplitude": "0.05 nA",  # where the search starts
            "time.end": f"{duration + 10} ms",
        }
        found = ap.threshold(ap.load_case("unmyelinated", changes), tolerance=tolerance)
        print(f"{duration:g} ms: {1e3 * found.current_nA:.1f} pA")
        thresholds.append(found.current_nA)

    figure = Figure(layout="constrained")
    axes = figure.subplots()
    axes.loglog(durations, thresholds, "o-")
    axes.set(xlabel="pulse duration (ms)", ylabel="threshold (nA)")
    Path(out).mkdir(parents=True, exist_ok=True)
    figure.savefig(f"{out}/strength-duration.png", dpi=150)
    print(f"Figure: {out}/strength-duration.png")
    return thresholds


if __name__ == "__main__":
    main()
