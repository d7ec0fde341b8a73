"""The matching cable in NEURON, with its parameters worked out here from first principles."""

import itertools
import math

import numpy as np
from neuron import h

FARADAY, GAS = 96485.33, 8.314463
DIFFUSIVITY = {"Na": 1.33e-9, "K": 1.96e-9, "Cl": 2.03e-9}
INSIDE = {"Na": 12, "K": 125, "Cl": 137}
OUTSIDE = {"Na": 100, "K": 4, "Cl": 104}


class Cable:
    """A chain of (length in µm, membrane permittivity, channel density over the squid's)."""

    def __init__(self, pieces, radius=0.5, celsius=6.3, inside=INSIDE, outside=OUTSIDE, longest=8):
        thermal = GAS * (celsius + 273.15) / FARADAY
        nernst = {ion: 1e3 * thermal * math.log(outside[ion] / inside[ion]) for ion in ("Na", "K")}
        shift = -65 - (0.13 * nernst["Na"] + 0.87 * nernst["K"])  # hh has its rest at −65 mV
        area = (radius + 0.005) / radius
        self.celsius, self.sections = celsius, []
        self.starts = np.cumsum([0] + [length for length, *_ in pieces])
        for length, permittivity, density in pieces:
            section = h.Section()
            section.L, section.diam, section.nseg = (
                length,
                2 * radius,
                1 + 2 * int(length / longest / 2),
            )
            section.Ra = (
                100 * thermal / (FARADAY * sum(DIFFUSIVITY[ion] * inside[ion] for ion in inside))
            )
            section.cm = 8.854e-4 * permittivity / (radius * math.log(area))
            if density:
                section.insert("hh")
                section.ena, section.ek = nernst["Na"] + shift, nernst["K"] + shift
                section.gnabar_hh, section.gkbar_hh = 0.12 * density * area, 0.036 * density * area
                section.gl_hh = 0.0005 * area
                resting = 120 * 0.0529325**3 * 0.5961208 * (
                    -65 - section.ena
                ) + 36 * 0.3176769**4 * (-65 - section.ek)
                section.el_hh = -65 + density * resting / 0.5
            self.sections.append(section)
        for parent, child in itertools.pairwise(self.sections):
            child.connect(parent)
        self.zero = shift + 0.0

    def at(self, x):
        index = np.searchsorted(self.starts, x) - 1
        return self.sections[index]((x - self.starts[index]) / self.sections[index].L)

    def spike_times(self, places, *, x, amplitude, duration, end, step=0.002):
        """Return the first upward crossing of 0 mV at each place, or None."""
        clamp = h.IClamp(self.at(x))
        clamp.delay, clamp.dur, clamp.amp = 0.02, duration, amplitude
        traces = [h.Vector().record(self.at(place)._ref_v) for place in places]
        h.celsius, h.dt, h.secondorder, h.usetable_hh = self.celsius, step, 2, 0
        h.finitialize(-65)
        for _ in range(round(end / step)):
            h.fadvance()
        above = [np.flatnonzero(trace.as_numpy() > self.zero) for trace in traces]
        return [step * each[0] if len(each) else None for each in above]


def myelinated(nodes, internode, stripped=()):
    """Return a cable whose first node is half a period in, with a 1 µm taper beside each."""
    half = (internode + 1) / 2
    lengths = [half - 1] + [internode - 2] * (nodes - 1) + [half - 2]
    sheaths = [2 if index in stripped else 0.06 for index in range(nodes + 1)]
    pieces = [(lengths[0], sheaths[0], 0)]
    for before, after, length in zip(sheaths, sheaths[1:], lengths[1:], strict=False):
        pieces += [(1, 1 + before / 2, 0), (1, 2, 10), (1, 1 + after / 2, 0), (length, after, 0)]
    return Cable(pieces)
