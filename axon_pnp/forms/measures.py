"""Integration over an axisymmetric domain."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import ufl

type Expression = Any  # UFL has no type annotations
type Form = Any

_GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
_VERTICES = np.array([0.0, 1.0])


@dataclass(frozen=True)
class Axisymmetric:
    """A measure with the weight r, called on an integrand. The factor 2π is left out."""

    r: Expression
    measure: Any

    def __call__(self, integrand: Expression) -> Form:
        """Return the integral."""
        return integrand * self.r * self.measure


def radius(mesh: Any) -> Expression:
    """Return the distance from the axis."""
    return ufl.SpatialCoordinate(mesh)[1]


def cells(mesh: Any, tags: Any, tag: int, *, lumped: bool = False) -> Axisymmetric:
    """Return the measure of the cells with a tag: two Gauss points in each direction.

    `lumped` moves the points onto the vertices, so that each meets only its four direct
    neighbours. That halves the matrices. It also keeps concentrations from rippling beside a
    sharp source, as they would in cells far longer than ions diffuse.
    """
    line, r = _GAUSS, radius(mesh)
    if lumped:
        # Beside the axis, take the mean of r under each basis function: r = 0 has no volume.
        corners = ufl.geometry.CellVertices(mesh)
        line, r = _VERTICES, ufl.conditional(ufl.gt(corners[0, 1], 0), r, (r + corners[3, 1]) / 3)
    rule = {
        "quadrature_rule": "custom",
        "quadrature_points": np.array([[along, across] for along in line for across in line]),
        "quadrature_weights": np.full(4, 0.25),
    }
    return Axisymmetric(r, ufl.dx(tag, domain=mesh, subdomain_data=tags, metadata=rule))


def cell_sides(mesh: Any, sides: Any) -> Axisymmetric:
    """Return the one-sided measure of facets given as (cell, local facet) pairs."""
    ds = ufl.ds(0, domain=mesh, subdomain_data=[(0, sides.ravel())], degree=2)
    return Axisymmetric(radius(mesh), ds)
