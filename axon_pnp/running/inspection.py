"""What can be said of a case short of running it."""

from mpi4py import MPI

from axon_pnp.case.schema import SIDES, Case, electrolyte
from axon_pnp.physics.constants import thermal_voltage
from axon_pnp.running.plan import estimate_needs
from axon_pnp.running.restart import find_start
from axon_pnp.solver.densities import resting_densities
from axon_pnp.solver.kinetics import Kinetics
from axon_pnp.solver.rest import find_rest


def inspect_case(case: Case) -> dict[str, str]:
    """Return a case's main figures as text. Raises whatever the start of a run would."""
    grid, _ = find_start(case, MPI.COMM_SELF)
    needs = estimate_needs(case, grid)
    needs.check_memory()
    rest = find_rest(case, grid).bare.means
    resting_densities(case, grid, Kinetics(case), rest)
    solutions = {side: electrolyte(case, side) for side in SIDES}
    return {
        "Debye length": ", ".join(
            f"{1e3 * each.debye_length:.3f} nm {side}" for side, each in solutions.items()
        ),
        "conductivity": ", ".join(
            f"{each.conductivity:.3f} S/m {side}" for side, each in solutions.items()
        ),
        "resting potential": ", ".join(
            f"{vm:.2f} mV" for vm in rest.vm * thermal_voltage(case.temperature)
        ),
        "unknowns": f"{needs.unknowns:,} on {len(grid.x)} × {len(grid.r)} vertices",
        "memory": f"about {needs.memory / 1e9:.1f} GB on one rank",
        "output": f"about {needs.disk / 1e6:,.0f} MB",
    }
