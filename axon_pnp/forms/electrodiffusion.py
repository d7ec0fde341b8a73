"""Poisson–Nernst–Planck in the volume.

The unknown holds each ion's relative excess over its bulk value, n/n_bulk − 1, and then φ. So
the far field, where n changes in its tenth digit, is not lost to round-off.

The time derivative of the unknown is `leading * state + past`. The row of φ is `leading` times
Poisson's equation plus each ion's row times its valence. The stiff charge term then cancels,
and what is left is the conservation of current: an elliptic equation that multigrid can solve.
With a permittivity of zero it is the electroneutral model.
"""

from dataclasses import dataclass

from ufl import dot, grad

from axon_pnp.forms.measures import Expression


@dataclass(frozen=True)
class Fields:
    """The unknown, its test function and the terms of its time derivative."""

    state: Expression
    test: Expression
    past: Expression
    leading: Expression

    @property
    def ions(self) -> range:
        """The ions' components. The potential follows them."""
        return range(len(self.state) - 1)

    @property
    def rate(self) -> Expression:
        """The time derivative of the unknown."""
        return self.leading * self.state + self.past


@dataclass(frozen=True)
class Medium:
    """An electrolyte's coefficients."""

    valence: Expression
    diffusivity: Expression
    bulk: Expression
    permittivity: Expression

    def concentration(self, state: Expression, ion: int) -> Expression:
        """Return an ion's concentration in mM."""
        return self.bulk[ion] * (1 + state[ion])

    def ion_test(self, test: Expression, ion: int) -> Expression:
        """Return the test function that enters a term in an ion's row and in the row of φ."""
        return test[ion] + self.valence[ion] * potential(test)


def potential(vector: Expression) -> Expression:
    """Return the component of φ."""
    return vector[len(vector) - 1]


def ion_flux(medium: Medium, state: Expression, ion: int) -> Expression:
    """The Nernst–Planck flux: diffusion plus drift."""
    n = medium.concentration(state, ion)
    return -medium.diffusivity[ion] * (grad(n) + medium.valence[ion] * n * grad(potential(state)))


def dielectric(fields: Fields, permittivity: Expression) -> Expression:
    """Poisson's equation without charge, which is all there is in a membrane."""
    flux = permittivity * grad(potential(fields.state))
    return fields.leading * dot(flux, grad(potential(fields.test)))


def electrolyte(fields: Fields, medium: Medium) -> Expression:
    """Poisson's equation and the conservation of each ion."""
    integrand = dielectric(fields, medium.permittivity)
    for ion in fields.ions:
        accumulation = medium.bulk[ion] * fields.rate[ion] * fields.test[ion]
        past_charge = medium.valence[ion] * medium.bulk[ion] * fields.past[ion]
        flux = ion_flux(medium, fields.state, ion)
        transport = -dot(flux, grad(medium.ion_test(fields.test, ion)))
        integrand += accumulation + transport + past_charge * potential(fields.test)
    return integrand
