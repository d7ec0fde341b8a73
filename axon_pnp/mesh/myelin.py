"""How myelin changes the membrane along the axon."""

import numpy as np

from axon_pnp.arrays import Floats
from axon_pnp.case.geometry import MYELIN_TAPER
from axon_pnp.case.schema import Case


def sheath_permittivities(case: Case) -> Floats:
    """Return the permittivity of each stretch before, between and after the nodes.

    Myelin is collapsed onto the membrane: the permittivity shrinks to keep its capacitance.
    """
    myelin, membrane = case.geometry.myelin, case.membrane
    if myelin is None:
        return np.array([membrane.permittivity])
    thickness = np.full(len(case.geometry.node_starts) + 1, myelin.thickness)
    for damage in myelin.damage:
        thickness[list(damage.internodes)] = damage.thickness
    bare_equivalent = membrane.thickness * myelin.permittivity / membrane.permittivity
    return myelin.permittivity * membrane.thickness / np.maximum(thickness, bare_equivalent)


def node_distance(case: Case, x: Floats) -> Floats:
    """Return the distance to the nearest node's edge, which is zero all along a bare axon."""
    myelin = case.geometry.myelin
    if myelin is None:
        return np.zeros_like(x)
    centres = case.geometry.node_centres
    nearest = np.clip(np.round((x - centres[0]) / myelin.period), 0, len(centres) - 1).astype(int)
    return np.maximum(np.abs(x - centres[nearest]) - myelin.node_length / 2, 0)


def membrane_permittivity(case: Case, x: Floats) -> Floats:
    """Return the membrane's relative permittivity, with a smoothstep beside each node."""
    sheath = sheath_permittivities(case)[np.searchsorted(case.geometry.node_centres, x)]
    taper = np.minimum(node_distance(case, x) / MYELIN_TAPER, 1)
    bare = case.membrane.permittivity
    return np.asarray(bare + (sheath - bare) * taper**2 * (3 - 2 * taper))
