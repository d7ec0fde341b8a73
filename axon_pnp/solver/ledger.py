"""Book-keeping of the ions in each closed compartment, as a check on the solution."""

from collections.abc import Sequence

import numpy as np

from axon_pnp.arrays import Floats, Indices
from axon_pnp.case.schema import SIDES, electrolyte
from axon_pnp.solver.stencil import Stencil, combine
from axon_pnp.solver.system import FacetMeans, System

_LEAST_MOVED = 1e-6  # of an ion's amount: the yardstick when next to nothing has moved


class Ledger:
    """An account is an array over (expected amount or amount moved, compartment, ion).

    Each rank keeps the account of its own cells and facets, and their sum is the whole.
    """

    def __init__(self, system: System, pinned: Indices) -> None:
        self._system = system
        domain, facets = system.domain, system.facets
        grid = domain.grid
        count = len(grid.membrane_rows)
        closed = np.arange(count)[:, None]
        areas = facets.placement.local(grid.facet_areas)
        self._inside_areas, self._outside_areas = (
            areas * (grid.compartment_of_row[rows][facets.membranes] == closed)
            for rows in (grid.cytosol_face_rows, grid.extracellular_face_rows)
        )
        self._volumes = system.vertex_volumes() * (grid.compartment_of_row[domain.rows] == closed)
        self._bulk = np.array(
            [electrolyte(system.case, SIDES[each % 2]).concentration for each in range(count)]
        )
        opened = domain.comm.allgather(np.unique(grid.compartment_of_row[domain.rows[pinned]]))
        self._sealed = ~np.isin(np.arange(count), np.concatenate(opened))

    def open_account(self, values: Floats) -> Floats:
        """Return the account of a state from which nothing has moved yet."""
        excess = self._bulk * (self._volumes @ values[:, :-1])
        return np.stack([excess, np.zeros_like(excess)])

    def book(
        self, stencil: Stencil, accounts: Sequence[Floats], means: FacetMeans, injected: Floats
    ) -> Floats:
        """Return the account after a step, integrating with the step's own formula."""
        net = self._outside_areas @ means.gained_outside - self._inside_areas @ means.lost_inside
        gross = (self._outside_areas + self._inside_areas) @ np.abs(means.flux)
        if self._system.domain.comm.rank == 0:
            net[0] += injected
            gross[0] += np.abs(injected)
        return (np.stack([net, gross]) - combine(stencil.past, accounts)) / stencil.leading

    def error(self, values: Floats, account: Floats) -> float:
        """Return the worst mismatch, relative to what moved."""
        total = self._system.domain.comm.allreduce
        expected, moved = total(account)
        actual = total(self.open_account(values)[0])
        content = total(self._volumes.sum(axis=1))[:, None] * self._bulk
        # An ion that hardly moves is held to what the others move, scaled by its abundance.
        abundance = self._bulk / self._bulk.max(axis=1, keepdims=True)
        least = np.maximum(abundance * moved.max(axis=1, keepdims=True), _LEAST_MOVED * content)
        errors = np.abs(actual - expected) / np.maximum(moved, least)
        return float(errors[self._sealed].max(initial=0))
