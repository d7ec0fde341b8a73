"""The volume conductor: a uniform medium without charge or concentration changes."""

from ufl import dot, grad

from axon_pnp.forms.measures import Expression


def conduction(potential: Expression, test: Expression) -> Expression:
    """Laplace's equation, for a conductivity of one."""
    return dot(grad(potential), grad(test))
