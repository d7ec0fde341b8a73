"""The unmyelinated axon by the cable equation and a line source. Prints the velocity in m/s."""

import sys
from pathlib import Path

import lfpykit
import numpy as np
from neuron import h

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from neuron_cable import Cable

# Cells and steps as long as the default case's, for about the same error.
cable = Cable([(10_000, 2, 1)], longest=30)
h.CVode().use_fast_imem(True)
currents = [h.Vector().record(segment._ref_i_membrane_) for segment in cable.sections[0]]
first, last = cable.spike_times(
    [3000, 7000], x=150, amplitude=0.965, duration=1.98, end=20, step=0.01
)

edges = np.linspace(0, 10_000, len(currents) + 1)
ends = np.column_stack([edges[:-1], edges[1:]])
cell = lfpykit.CellGeometry(ends, 0 * ends, 0 * ends, np.ones(len(ends)))
distances = 0.505 + np.array([0, 0.01, 0.1, 1, 5, 20, 100, 500])
model = lfpykit.LineSourcePotential(cell, np.full(8, 5050.0), distances, np.zeros(8), sigma=1.41)
potentials = model.get_transformation_matrix() @ np.array(currents)

print(4 / (last - first))
