"""What is recorded of each step, on rank 0, and its values between steps."""

from typing import Any

import numpy as np
from scipy import sparse

from axon_pnp.analysis.spikes import SpikeLog, site_positions
from axon_pnp.arrays import Floats, Indices
from axon_pnp.case.schema import SIDES, Case, electrolyte, probe_radius
from axon_pnp.case.stimuli import VoltageClamp
from axon_pnp.mesh.grid import Grid
from axon_pnp.mesh.sampling import lagrange_weights, line_weights, radial_weights
from axon_pnp.physics import constants
from axon_pnp.results.appending import Variable
from axon_pnp.results.result import PROFILE
from axon_pnp.running.simulation import Simulation

_ALONG = ("membrane", "x")
_SPIKE_SAMPLES = np.linspace(0, 1, 9)[1:]  # within a step

type Observed = dict[str, tuple[Variable, Any]]


def bulk_by_row(case: Case, grid: Grid) -> Floats:
    """Return the bulk concentrations that each row's unknowns are relative to."""
    bulk = np.array([electrolyte(case, side).concentration for side in SIDES])
    return np.asarray(bulk[grid.compartment_of_row % 2])


class Observer:
    """An observation is one flat array: the traces, and then the other variables in order."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        case, grid = simulation.case, simulation.domain.grid
        geometry, place = case.geometry, case.output.profile_x
        self._profile_x = geometry.site(0.5) if place is None else geometry.locate(place)
        self._points = [probe for probe in case.probes if probe.membrane is None]
        self._sampler, self._bulk = self._vertex_sampler()
        self._on_membranes = {
            probe.name: line_weights(grid.midpoints, geometry.locate(probe.x))
            for probe in case.probes
            if probe.membrane is not None
        }
        positions = site_positions(geometry)
        self._sites = np.array([line_weights(grid.midpoints, x) for x in positions]).T

        self.is_root = simulation.comm.rank == 0
        traces, others = self._observe()
        self.trace_names = list(traces)
        self.variables = {name: each for name, (each, _) in (traces | others).items()}
        self.history = [_flattened(traces | others)]
        """The observations of the simulation's latest states."""
        ends = np.cumsum([0, *(np.size(values) for _, values in (traces | others).values())])
        self.parts = dict(zip(self.variables, map(slice, ends[:-1], ends[1:]), strict=True))
        """Where each variable lies in an observation."""
        self.spikes: list[SpikeLog] = []
        if self.is_root:
            vm = others["vm"][1]
            self.spikes = [
                SpikeLog.start(float(rest), positions, each @ self._sites)
                for rest, each in zip(simulation.resting_vm, vm, strict=True)
            ]

    def _vertex_sampler(self) -> tuple[sparse.csr_array, Floats]:
        """Return the weights on this rank's vertices of the probes, the profile and the axis."""
        case, domain = self._simulation.case, self._simulation.domain
        grid, rows = domain.grid, sparse.eye_array(len(domain.grid.r), format="csr")
        factors = [
            (
                [line_weights(grid.x, case.geometry.locate(probe.x))],
                [radial_weights(grid, probe_radius(case, probe))],
            )
            for probe in self._points
        ]
        factors += [
            ([line_weights(grid.x, self._profile_x)], rows),
            (sparse.eye_array(len(grid.x)), rows[:1]),
        ]
        weights = sparse.vstack(
            [sparse.kron(sparse.csr_array(x), sparse.csr_array(r), "csr") for x, r in factors],
            "csr",
        )
        any_row = weights.indices[weights.indptr[:-1]] % len(grid.r)
        return weights[:, domain.vertex_numbers[: domain.vertices.owned]], bulk_by_row(case, grid)[
            any_row
        ]

    def fixed_variables(self) -> dict[str, tuple[Variable, Floats | Indices]]:
        """Return what results.nc says of the grid."""
        grid = self._simulation.domain.grid
        numbers = 1 + np.arange(len(grid.membrane_rows))
        return {
            "membrane": (
                Variable(("membrane",), "1", "membrane, counted from the axis", "i4"),
                numbers,
            ),
            "x": (Variable(("x",), "um", "centre of each cell along the axon"), grid.midpoints),
            "x_vertex": (Variable(("x_vertex",), "um", "edges of those cells"), grid.x),
            "r": (Variable(("r",), "um", "distance from the axis"), grid.r),
            "membrane_row": (
                Variable(("membrane",), "1", "index in r of the face nearer the axis", "i4"),
                grid.membrane_rows,
            ),
            "area": (Variable(_ALONG, "um^2", "area of the extracellular face"), grid.facet_areas),
            "profile_x": (
                Variable(("profile_x",), "um", "where the profile is taken"),
                np.array([self._profile_x]),
            ),
        }

    def observe(self) -> None:
        """Take in the step that the simulation has just made."""
        traces, others = self._observe()
        self.history = [_flattened(traces | others), *self.history][: len(self._simulation.history)]
        if self.is_root:
            before, now = self.spikes[0].last_time, self._simulation.state.time
            times = before + (now - before) * _SPIKE_SAMPLES
            vm = (
                self.at(times, self.parts["vm"]).reshape(len(times), len(self.spikes), -1)
                @ self._sites
            )
            for index, log in enumerate(self.spikes):
                log.extend(times, vm[:, index])

    def weights(self, times: Floats | float) -> Floats:
        """Return the weights on the latest states that interpolate to times in the last step."""
        return lagrange_weights(np.array([state.time for state in self._simulation.history]), times)

    def at(self, times: Floats, part: slice = slice(None)) -> Floats:
        """Return the observations at times in the last step, one a row."""
        return self.weights(times) @ np.array([each[part] for each in self.history])

    def _observe(self) -> tuple[Observed, Observed]:
        simulation = self._simulation
        system, state, means, case = (
            simulation.system,
            simulation.state,
            simulation.means,
            simulation.case,
        )
        valence = electrolyte(case, "inside").valence
        local = [
            state.vm,
            means.clamp_current / constants.FLUX_PER_CURRENT_DENSITY,
            means.flux * valence / constants.FLUX_PER_CURRENT_DENSITY,
            system.capacitance * means.vm_rate * system.thermal_voltage,
            state.gates,
        ]
        facets = system.facets.placement.gather(np.column_stack(local))
        samples = simulation.comm.reduce(self._sampler @ state.values[: self._sampler.shape[1]])
        if samples is None:
            return {}, {}
        physical = np.column_stack(
            [samples[:, -1] * system.thermal_voltage, self._bulk * (1 + samples[:, :-1])]
        )
        return self._describe(physical, *np.moveaxis(facets, -1, 0))

    def _describe(
        self, samples: Floats, vm: Floats, clamp: Floats, *rest: Floats
    ) -> tuple[Observed, Observed]:
        simulation = self._simulation
        case, grid = simulation.case, simulation.domain.grid
        fields = {"phi": "mV", **dict.fromkeys(case.ions, "mM")}
        at_points, profile, axis = np.split(samples, len(self._points) + np.array([0, len(grid.r)]))
        clamp_current = np.sum(clamp * grid.facet_areas) * constants.NANOAMPERE_PER_DENSITY_AREA

        traces: Observed = {}
        point_values = iter(at_points)
        for probe in case.probes:
            if probe.membrane is not None:
                value = vm[probe.membrane - 1] @ self._on_membranes[probe.name]
                traces[f"{probe.name}.vm_mV"] = Variable((), "mV", "membrane potential"), value
                continue
            for (name, units), value in zip(fields.items(), next(point_values), strict=True):
                traces[f"{probe.name}.{name}_{units}"] = Variable((), units, name), value
        if any(isinstance(each, VoltageClamp) for each in case.stimuli):
            traces["clamp.current_nA"] = (
                Variable((), "nA", "current that the clamps inject"),
                clamp_current,
            )

        others: Observed = {"vm": (Variable(_ALONG, "mV", "membrane potential", "f4"), vm)}
        maps = iter(rest)
        for name in (*case.ions, "capacitive"):
            others[f"current.{name}"] = (
                Variable(_ALONG, "uA/cm^2", f"outward {name} current", "f4"),
                next(maps),
            )
        for name in simulation.kinetics.gate_names:
            others[f"gate.{name}"] = Variable(_ALONG, "1", f"gate {name}", "f4"), next(maps)
        injected = simulation.stimulation.axon_current + clamp_current
        others["injected_current"] = Variable((), "nA", "current injected into the axon"), injected
        others["axis_phi"] = (
            Variable(("x_vertex",), "mV", "potential on the axis", "f4"),
            axis[:, 0],
        )
        for (name, units), values in zip(fields.items(), profile.T, strict=True):
            others[PROFILE + name] = Variable(("r",), units, name), values
        return traces, others


def _flattened(observed: Observed) -> Floats:
    return np.concatenate([[], *(values for _, values in observed.values())], axis=None)
