"""How the leak is shared among the ions once the gated channels are added."""

import numpy as np

from axon_pnp.arrays import Floats


def split_leak(leak: Floats, shares: Floats, gated: Floats) -> Floats:
    """Return each ion's leak conductance such that leak plus channels keep the given shares.

    `leak` has one value a place, `shares` one an ion, and `gated` (the channels' resting
    conductances) one a place and ion. Ions without a share get no leak.
    """
    shared = gated * (shares > 0)
    whole = leak + shared.sum(axis=-1)
    return whole[..., None] * shares - shared


def cancel_current(current: Floats, shares: Floats, driving_force: Floats) -> Floats:
    """Return the smallest shift of conductance among the leak's ions that cancels a current.

    The total leak stays the same. A leak of one ion cannot shift, and gets zeros.
    """
    leaks = shares > 0
    mean = driving_force[..., leaks].mean(axis=-1, keepdims=True)
    lever = (driving_force - mean) * leaks
    norm = np.sum(lever**2, axis=-1, keepdims=True)
    return np.asarray(-current[..., None] * lever / np.where(norm > 0, norm, 1))
