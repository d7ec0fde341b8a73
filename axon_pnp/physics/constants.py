"""Physical constants in the package's units.

Lengths are in µm, times in ms, concentrations in mM and voltages in mV. Per membrane area,
conductance is in mS/cm², current in µA/cm² and capacitance in µF/cm².
"""

from scipy import constants

FARADAY: float = constants.e * constants.N_A  # C/mol

# What one unit of the left-hand quantity is worth in mM, µm and ms of monovalent ions.
FLUX_PER_CURRENT_DENSITY = 10 / FARADAY  # µA/cm² → mM·µm/ms
RATE_PER_CURRENT = 1e6 / FARADAY  # nA → mM·µm³/ms
AMOUNT_PER_SURFACE_CHARGE = 1e6 / FARADAY  # C/m² → mM·µm

NANOAMPERE_PER_DENSITY_AREA = 1e-5  # µA/cm² × µm² → nA
VACUUM_CAPACITANCE: float = constants.epsilon_0 * 1e8  # µF/cm² across 1 µm


def thermal_voltage(temperature: float) -> float:
    """Return kT/e in mV at a temperature in °C."""
    return float(1e3 * constants.k * (temperature + constants.zero_Celsius) / constants.e)


def vacuum_permittivity(temperature: float) -> float:
    """Return ε₀RT/F² in mM·µm²: the factor on ε in Poisson's equation for φ in kT/e."""
    return float(constants.epsilon_0 * thermal_voltage(temperature) * 1e9 / FARADAY)
