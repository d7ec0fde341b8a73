"""What crosses a membrane, written on its extracellular face.

A membrane is one cell thick, so that cell holds both faces: a value on the cytosol's face is the
value here plus the thickness times its radial derivative. Fluxes are in mM·µm/ms, outward, and
for a unit of the extracellular face's area.
"""

from dataclasses import dataclass

import ufl
from ufl.algorithms import expand_derivatives

from axon_pnp.forms.electrodiffusion import Fields, Medium, potential
from axon_pnp.forms.measures import Expression, radius

_LEAST_CONCENTRATION = 1e-30  # keeps the logarithm finite while Newton overshoots


@dataclass(frozen=True)
class Face:
    """One side of the membranes.

    Where the mesh resolves the Debye layer, the fixed charge enters Poisson's equation. Where it
    does not, the layer is described by its potential and its elastance. The others are zero.
    """

    medium: Medium
    fixed_charge: Expression
    """In mM·µm."""
    wall_potential: Expression
    """The face's potential over the bulk's, from the fixed charge."""
    elastance: Expression
    """By how much that falls for each unit of charge that the layer takes up."""
    mobile: Expression
    """One for each ion that can join the layer."""

    def concentration(self, state: Expression, charge: Expression, ion: int) -> Expression:
        """Return an ion's concentration right at the face, when the layer holds a given charge."""
        layer_potential = self.wall_potential - self.elastance * charge
        boltzmann = ufl.exp(-self.medium.valence[ion] * layer_potential)
        return ufl.max_value(
            self.medium.concentration(state, ion) * boltzmann, _LEAST_CONCENTRATION
        )

    def stored(self, state: Expression, charge: Expression, ion: int) -> Expression:
        """Return an ion's amount in an unresolved layer that holds a given charge."""
        z, ions = self.medium.valence, range(len(state) - 1)
        strength = [z[i] * self.mobile[i] * self.medium.concentration(state, i) for i in ions]
        return charge * strength[ion] / sum(z[i] * strength[i] for i in ions)


@dataclass(frozen=True)
class Pathways:
    """The DG0 coefficients of all that carries ions. The first four have one value an ion.

    The gates are advanced before a step, for the predicted Vm. The slopes say how the result
    changes with the true Vm, which keeps long steps stable.
    """

    conductance: Expression
    conductance_slope: Expression
    permeability: Expression
    permeability_slope: Expression
    pump_rate: Expression
    clamp_conductance: Expression
    clamp_voltage: Expression


@dataclass(frozen=True)
class Pump:
    """The constants of the pump, one an ion. An ion that takes no part has zeros."""

    outward: Expression
    inward: Expression
    half_saturation: Expression


@dataclass(frozen=True)
class MembraneTerms:
    """The membrane's part of the equations."""

    fields: Fields
    predicted: Expression
    inside: Face
    outside: Face
    pathways: Pathways
    pump: Pump
    reach: Expression
    """From the extracellular face to the cytosol's, in r."""
    clamp_carriers: Expression
    capacitance: Expression
    layers_resolved: bool
    """If so, Poisson's equation charges the layers, and no term here needs to."""

    def across(self, vector: Expression) -> Expression:
        """Return a function's value on the cytosol's face."""
        return vector + self.reach * vector.dx(1)

    def drop(self, vector: Expression, offset: Expression = 0) -> Expression:
        """Return the membrane's share of the potential's difference across its cell."""
        in_layers = self.capacitance * (self.inside.elastance + self.outside.elastance)
        return (self.reach * potential(vector).dx(1) + offset) / (1 + in_layers)

    @property
    def vm(self) -> Expression:
        """The cytosol's face minus the extracellular face."""
        return self.drop(
            self.fields.state, self.inside.wall_potential - self.outside.wall_potential
        )

    @property
    def vm_rate(self) -> Expression:
        """The time derivative of Vm."""
        return self.drop(self.fields.rate)

    def concentrations(self, ion: int) -> tuple[Expression, Expression]:
        """Return an ion's concentration on the cytosol's and on the extracellular face."""
        state, charge = self.fields.state, self.capacitance * self.vm
        inner = self.inside.concentration(self.across(state), charge, ion)
        return inner, self.outside.concentration(state, -charge, ion)

    def ohmic_drive(self, ion: int) -> Expression:
        """z·(Vm − E), with the Nernst potential E of the two faces."""
        inner, outer = self.concentrations(ion)
        return self.inside.medium.valence[ion] * self.vm + ufl.ln(inner / outer)

    def goldman_drive(self, ion: int) -> Expression:
        """The Goldman–Hodgkin–Katz flux through a unit of permeability."""
        inner, outer = self.concentrations(ion)
        energy = self.inside.medium.valence[ion] * self.vm
        return energy * inner + _bernoulli(energy) * (inner - outer)

    @property
    def pump_saturation(self) -> Expression:
        """The chance that three sites inside and two outside are all taken."""
        sodium, potassium = 0, 0
        for ion in self.fields.ions:
            inner, outer = self.concentrations(ion)
            half = self.pump.half_saturation[ion]
            sodium += self.pump.outward[ion] * inner / (inner + half)
            potassium += self.pump.inward[ion] * outer / (outer + half)
        return sodium**3 * potassium**2

    def flux(self, ion: int) -> Expression:
        """An ion's flux through channels, leak and pump."""
        paths, surprise = self.pathways, self.drop(self.fields.state - self.predicted)
        conductance = paths.conductance[ion] + paths.conductance_slope[ion] * surprise
        permeability = paths.permeability[ion] + paths.permeability_slope[ion] * surprise
        pumped = 3 * self.pump.outward[ion] - 2 * self.pump.inward[ion]
        return (
            conductance * self.ohmic_drive(ion)
            + permeability * self.goldman_drive(ion)
            + pumped * paths.pump_rate * self.pump_saturation
        )

    @property
    def clamp_current(self) -> Expression:
        """What a clamp injects at the cytosol's face to hold Vm."""
        return self.pathways.clamp_conductance * (self.pathways.clamp_voltage - self.vm)

    def lost_inside(self, ion: int) -> Expression:
        """All that the cytosol loses of an ion at its face."""
        charging = self._charging(self.inside, self.across(self.fields.state), +1, ion)
        return self.flux(ion) + charging - self.clamp_carriers[ion] * self.clamp_current

    def gained_outside(self, ion: int) -> Expression:
        """All that the extracellular side gains of an ion at its face."""
        return self.flux(ion) - self._charging(self.outside, self.fields.state, -1, ion)

    def _charging(self, face: Face, at_face: Expression, sign: int, ion: int) -> Expression:
        """The rate at which an unresolved layer takes up an ion."""
        if self.layers_resolved:
            return 0
        stored = face.stored(at_face, sign * self.capacitance * self.vm, ion)
        state, past = self.fields.state, self.fields.past
        change = [expand_derivatives(ufl.derivative(stored, state, each)) for each in (state, past)]
        return self.fields.leading * change[0] + change[1]

    def integrand(self) -> Expression:
        """The integrand on the extracellular face."""
        fields, medium = self.fields, self.inside.medium
        inner_test, outer_test = self.across(fields.test), fields.test
        r = radius(fields.state.ufl_function_space().ufl_domain())
        inner_charge = self.inside.fixed_charge * (r + self.reach) / r * potential(inner_test)
        outer_charge = self.outside.fixed_charge * potential(outer_test)
        integrand = -fields.leading * (inner_charge + outer_charge)
        for ion in fields.ions:
            integrand += self.lost_inside(ion) * medium.ion_test(inner_test, ion)
            integrand -= self.gained_outside(ion) * medium.ion_test(outer_test, ion)
        return integrand


def _bernoulli(u: Expression) -> Expression:
    """u/(exp(u) − 1), also near its 0/0 point."""
    small = ufl.lt(abs(u), 1e-3)
    safe = ufl.conditional(small, 1, ufl.min_value(u, 200))
    return ufl.conditional(small, 1 - u / 2 + u**2 / 12, safe / (ufl.exp(safe) - 1))
