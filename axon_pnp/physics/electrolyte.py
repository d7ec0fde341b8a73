"""Closed-form properties of a salt solution and of its layer at a charged wall."""

from dataclasses import dataclass

import numpy as np

from axon_pnp.arrays import Floats
from axon_pnp.physics import constants


@dataclass(frozen=True)
class Electrolyte:
    """A bulk solution. The arrays hold one value an ion."""

    valence: Floats
    diffusivity: Floats
    concentration: Floats
    temperature: float
    relative_permittivity: float

    @property
    def permittivity(self) -> float:
        """The coefficient of Poisson's equation, in mM·µm²."""
        return self.relative_permittivity * constants.vacuum_permittivity(self.temperature)

    @property
    def mobile(self) -> Floats:
        """One for each ion that can move, and so can screen a charge; else zero."""
        return (self.diffusivity > 0).astype(float)

    @property
    def debye_length(self) -> float:
        """In µm."""
        return self.layer_thickness(0.0)

    @property
    def conductivity(self) -> float:
        """In S/m."""
        per_volt = 1e3 / constants.thermal_voltage(self.temperature)
        return float(constants.FARADAY * per_volt * 1e-9 * self._conduction.sum())

    @property
    def carriers(self) -> Floats:
        """The ions that move with a unit of charge conducted through the bulk.

        A source of this composition leaves the concentrations around it unchanged.
        """
        return self.valence * self.diffusivity * self.concentration / self._conduction.sum()

    @property
    def _conduction(self) -> Floats:
        return self.valence**2 * self.diffusivity * self.concentration

    def boltzmann(self, potential: float) -> Floats:
        """Return the concentrations in equilibrium with the bulk at a potential in kT/e."""
        return self.concentration * np.exp(-self.valence * self.mobile * potential)

    def layer_thickness(self, potential: float) -> float:
        """Return the local screening length in µm where the potential is given in kT/e."""
        screening = np.sum(self.mobile * self.valence**2 * self.boltzmann(potential))
        return float(np.sqrt(self.permittivity / screening))

    def wall_potential(self, surface_charge: float) -> float:
        """Solve Grahame's equation: the potential in kT/e at a flat wall charged in C/m²."""
        if surface_charge == 0:
            return 0.0
        from scipy.optimize import brentq  # slow to import, and most cases have no charge

        pressure = (surface_charge * constants.AMOUNT_PER_SURFACE_CHARGE) ** 2 / 2
        fixed_charge = np.sum((1 - self.mobile) * self.valence * self.concentration)

        def imbalance(potential: float) -> float:
            excess = np.sum(self.boltzmann(potential) - self.concentration)
            return float(self.permittivity * (excess - fixed_charge * potential) - pressure)

        bound = float(np.sign(surface_charge))
        while imbalance(bound) < 0:
            bound *= 2
        return float(brentq(imbalance, 0, bound))


def membrane_capacitance(
    permittivity: Floats | float, cytosol_radius: Floats | float, outer_radius: Floats | float
) -> Floats:
    """Return a cylindrical shell's capacitance in µF/cm² of its extracellular face."""
    effective_thickness = outer_radius * np.abs(np.log(outer_radius / cytosol_radius))
    return np.asarray(constants.VACUUM_CAPACITANCE * permittivity / effective_thickness)
