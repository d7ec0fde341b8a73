"""A case's equations on a domain: the forms with their coefficients filled in."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

import numpy as np
import ufl
from dolfinx import fem

from axon_pnp.arrays import Floats, Indices
from axon_pnp.case.schema import Case, Side, electrolyte, per_ion, wall_potential
from axon_pnp.forms import electrodiffusion, measures
from axon_pnp.forms.electrodiffusion import Medium
from axon_pnp.forms.measures import Expression
from axon_pnp.forms.membrane import Face, MembraneTerms, Pathways, Pump
from axon_pnp.mesh.domain import Domain, MembraneFacets
from axon_pnp.mesh.grid import CYTOSOL, EXTRACELLULAR, MEMBRANE
from axon_pnp.physics import constants
from axon_pnp.physics.electrolyte import membrane_capacitance
from axon_pnp.solver.compiler import compile_form
from axon_pnp.solver.jacobian import Equations
from axon_pnp.solver.unknowns import Unknowns


@dataclass(frozen=True)
class FacetMeans:
    """The means over each local facet of the terms in `forms.membrane`, in the forms' units."""

    vm: Floats
    vm_rate: Floats
    clamp_current: Floats
    pump_saturation: Floats
    flux: Floats
    lost_inside: Floats
    gained_outside: Floats
    ohmic_drive: Floats
    goldman_drive: Floats


_PER_FACET = 4  # so many of those have one value a facet; the rest have one an ion too


def assign(function: Expression, values: Floats | float) -> None:
    """Set a DG0 function from one value, or one row of values, a cell."""
    function.x.array.reshape(-1, *function.ufl_shape)[:] = values


class System:
    """Serves all setups: they differ only in their layers and in the membrane's permittivity."""

    def __init__(self, case: Case, domain: Domain, permittivity: Floats) -> None:
        """`permittivity` is the membranes' relative one in each cell along x."""
        self.case, self.domain = case, domain
        self.thermal_voltage = constants.thermal_voltage(case.temperature)
        self.unknowns = Unknowns(domain, len(case.ions))
        self.facets = facets = MembraneFacets(domain)
        self.capacitance = membrane_capacitance(
            permittivity[facets.columns], facets.cytosol_radii, facets.outer_radii
        )
        by_ion = [facets.function(len(case.ions)) for _ in range(4)]
        self.pathways = Pathways(*by_ion, *(facets.function() for _ in range(3)))
        self._resolved = case.model == "pnp"
        self._lumped = case.mesh.layout == "graded"
        self.terms = self._membrane_terms()
        self._on_membrane = measures.cell_sides(domain.mesh, facets.sides)
        self._in_electrolytes = [
            measures.cells(domain.mesh, domain.cell_tags, tag, lumped=self._lumped)
            for tag in (CYTOSOL, EXTRACELLULAR)
        ]
        self._volume = self._volume_form(permittivity)
        self._means = self._means_form()

    def equations(self, pinned: Indices) -> Equations:
        """Return the equations with the state prescribed at the bath's edge and some vertices."""
        edge = np.flatnonzero(self.domain.rows == len(self.domain.grid.r) - 1)
        membrane = self._on_membrane(self.terms.integrand())
        maps = [self.facets.entity_map]
        return Equations(
            self.unknowns, self._volume, membrane, maps, np.union1d(edge, pinned), self._lumped
        )

    def vertex_volumes(self) -> Floats:
        """Return the electrolyte in µm³ that each local vertex has in this rank's cells."""
        test = ufl.TestFunction(self.domain.vertex_space())
        form = compile_form(sum(dx(test) for dx in self._in_electrolytes), self.domain.comm)
        return 2 * np.pi * np.asarray(fem.assemble_vector(form).array)

    def facet_means(self) -> FacetMeans:
        """Evaluate the membrane's terms for the present state."""
        integrals = fem.assemble_vector(self._means).array.reshape(len(self.facets), -1)
        means = integrals / (self.facets.outer_radii * self.facets.lengths)[:, None]
        by_ion = means[:, _PER_FACET:].reshape(len(means), -1, len(self.case.ions))
        return FacetMeans(*means.T[:_PER_FACET], *by_ion.swapaxes(0, 1))

    def _face(self, side: Side) -> Face:
        solution, constant = electrolyte(self.case, side), self.unknowns.constant
        medium = Medium(
            valence=constant(solution.valence),
            diffusivity=constant(solution.diffusivity),
            bulk=constant(solution.concentration),
            permittivity=constant(solution.permittivity if self._resolved else 0),
        )
        charge = getattr(self.case.membrane.surface_charge, side)
        wall = wall_potential(self.case, side)
        elastance = solution.layer_thickness(wall) / solution.permittivity
        return Face(
            medium,
            fixed_charge=constant(self._resolved * charge * constants.AMOUNT_PER_SURFACE_CHARGE),
            wall_potential=constant(0 if self._resolved else wall),
            elastance=constant(0 if self._resolved else elastance),
            mobile=constant(solution.mobile),
        )

    def _membrane_terms(self) -> MembraneTerms:
        case, facets, constant = self.case, self.facets, self.unknowns.constant
        reach, capacitance = facets.function(), facets.function()
        assign(reach, facets.cytosol_radii - facets.outer_radii)
        per_farad = self.thermal_voltage * constants.FLUX_PER_CURRENT_DENSITY
        assign(capacitance, self.capacitance * per_farad)
        halves: Mapping[str, float] = {}
        if (pump := case.membrane.pump) is not None:
            halves = {"Na": pump.half_sodium, "K": pump.half_potassium}
        return MembraneTerms(
            self.unknowns.fields,
            self.unknowns.predicted,
            self._face("inside"),
            self._face("outside"),
            self.pathways,
            Pump(*(constant(per_ion(case, each)) for each in ({"Na": 1.0}, {"K": 1.0}, halves))),
            reach,
            clamp_carriers=constant(electrolyte(case, "inside").carriers),
            capacitance=capacitance,
            layers_resolved=self._resolved,
        )

    def _volume_form(self, permittivity: Floats) -> measures.Form:
        domain, unknown = self.domain, self.unknowns.fields
        faces = self.terms.inside, self.terms.outside
        form = sum(
            dx(electrodiffusion.electrolyte(unknown, face.medium))
            for dx, face in zip(self._in_electrolytes, faces, strict=True)
        )
        if not self._resolved:
            return form
        lipid = fem.Function(fem.functionspace(domain.mesh, ("DG", 0)))
        vacuum = constants.vacuum_permittivity(self.case.temperature)
        assign(lipid, vacuum * permittivity[domain.cell_columns])
        in_membranes = measures.cells(domain.mesh, domain.cell_tags, MEMBRANE)
        return form + in_membranes(electrodiffusion.dielectric(unknown, lipid))

    def _means_form(self) -> measures.Form:
        terms, names = self.terms, [field.name for field in fields(FacetMeans)]
        values = [getattr(terms, name) for name in names[:_PER_FACET]]
        values += [
            getattr(terms, name)(ion) for name in names[_PER_FACET:] for ion in terms.fields.ions
        ]
        test = ufl.TestFunction(self.facets.function(len(values)).function_space)
        form = self._on_membrane(ufl.dot(ufl.as_vector(values), test))
        return compile_form(form, self.domain.comm, [self.facets.entity_map])
