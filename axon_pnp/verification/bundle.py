"""Which membranes of a bundle fire, at each of the thesis' four gaps."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from axon_pnp.analysis.bundle import BundleView, bundle_view
from axon_pnp.analysis.series import membrane_series
from axon_pnp.results.result import Result
from axon_pnp.verification.checks import THESIS, Bench, Check, Findings, holds, relative

_CABLES = "three cables"  # tests/three_cables.py, at cells of 5 µm
_TOGETHER = 0.2  # ms
_SECOND_SPIKE_AT = 3000.0  # µm: on a fine mesh, the second spike is not at mid-length by 20 ms


def patterns(bench: Bench, changes: Mapping[str, Any] | None = None) -> Findings:
    """The bundle at gaps of 1000, 500, 100 and 50 nm."""

    def run(gap: int, end: int, shell: str = "500 nm") -> Result:
        bundle = {
            "geometry.bundle": {"gap": f"{gap} nm", "thickness": shell},
            "time.end": f"{end} ms",
        }
        return bench.run("bundle", {**bundle, "output.fields.formats": [], **(changes or {})})

    yield from _wide(bundle_view(run(1000, 9)))
    yield from _middling(bundle_view(run(500, 10)), bundle_view(run(500, 10, "equal-volume")))
    for gap in (100, 50):
        yield from _narrow(gap, run(gap, 20))


def published_narrow_gap(bench: Bench) -> Findings:
    """The 50 nm gap on the thesis' grid, where M3 stays silent."""
    view = bundle_view(
        bench.run("bundle-2014", {"geometry.bundle.gap": "50 nm", "time.end": "11 ms"})
    )
    first = _first_spikes(view)
    yield Check("50 nm: from M1's spike to M2's (ms)", first[1] - first[0], 0, _TOGETHER, THESIS)
    yield holds("50 nm: M3 does not fire", not view.spikes[2], THESIS)


def _first_spikes(view: BundleView) -> list[float]:
    return [times[0] if times else np.nan for times in view.spikes]


def _wide(view: BundleView) -> Findings:
    swing = view.vm[1] - view.vm[1][0]
    yield holds(
        "1000 nm: only M1 fires",
        [bool(each) for each in view.spikes] == [True, False, False],
        THESIS,
    )
    yield holds("1000 nm: M2 dips and then rises", swing.argmin() < swing.argmax(), THESIS)
    yield relative("1000 nm: M2's swing either way (mV)", np.ptp(swing) / 2, 3.5, 0.2, THESIS)
    yield relative("1000 nm: the gap's lowest φ (mV)", view.gap_potential.min(), -5.5, 0.2, THESIS)


def _middling(fixed: BundleView, equal_volume: BundleView) -> Findings:
    delays = [np.diff(_first_spikes(view)) for view in (fixed, equal_volume)]
    yield holds("500 nm: M1, then M2, then M3", np.all(np.array(delays) > 0), THESIS)
    yield holds(
        "500 nm: M3 is sooner with the equal-volume shell", delays[1][1] < delays[0][1], THESIS
    )
    yield relative("500 nm: the gap's lowest φ (mV)", fixed.gap_potential.min(), -100, 0.2, THESIS)


def _narrow(gap: int, result: Result) -> Findings:
    view = bundle_view(result)
    first = _first_spikes(view)
    yield Check(
        f"{gap} nm: from M1's spike to M2's (ms)", first[1] - first[0], 0, _TOGETHER, THESIS
    )
    upstream = membrane_series(result, "vm", _SECOND_SPIKE_AT)
    early, late = upstream[view.times < 13], upstream[view.times >= 13]
    yield holds(
        f"{gap} nm: a smaller second spike follows, at x = 3 mm",
        -30 < late.max() < early.max(),
        THESIS,
    )
    if gap == 100:
        yield holds("100 nm: M3 does not fire", not view.spikes[2], THESIS)
        return
    yield Check("50 nm: M3 fires, unlike in the thesis (ms)", first[2], 7.92, 0.3, _CABLES)
    yield holds(
        "50 nm: Vm does not return to rest",
        view.vm[0][view.times > first[0]].min() > view.vm[0][0] + 2,
        THESIS,
    )
    yield Check("50 nm: K in the gap at rest (mM)", view.gap_potassium[0], 4.39, 0.01, THESIS)
    yield relative("50 nm: highest K in the gap (mM)", view.gap_potassium.max(), 14, 0.2, THESIS)
