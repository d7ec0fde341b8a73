"""What can be said of a case short of running it."""

from pathlib import Path

from mpi4py import MPI

from axon_pnp.case.loading import to_toml
from axon_pnp.case.schema import SIDES, Case, electrolyte
from axon_pnp.case.text import LARGEST_FILE
from axon_pnp.errors import InputError
from axon_pnp.export.formats import check_available
from axon_pnp.mesh.grid import Grid
from axon_pnp.mesh.partition import slab_cuts
from axon_pnp.parallel import Comm, machine_count, on_root, together
from axon_pnp.physics.constants import thermal_voltage
from axon_pnp.running.plan import Needs, estimate_needs
from axon_pnp.running.restart import find_start
from axon_pnp.solver.densities import resting_densities
from axon_pnp.solver.kinetics import Kinetics
from axon_pnp.solver.rest import find_rest


def check_fit(case: Case, grid: Grid, folder: Path, comm: Comm, written: float = 0) -> Needs:
    """Refuse a run that this machine or installation could not finish."""
    slab_cuts(grid, comm.size)
    needs, machines = estimate_needs(case, grid, comm.size), machine_count(comm)
    with together(comm):
        needs.check_memory(machines)
        for name in case.output.fields.formats:
            check_available(name)
        if len(to_toml(case).encode()) > LARGEST_FILE:
            raise InputError("stimuli: the stored case would be too large; thin the waveforms out")
    on_root(comm, lambda: needs.check_disk(folder, written))
    return needs


def inspect_case(case: Case) -> dict[str, str]:
    """Return a case's main figures as text. Raises whatever the start of a run would."""
    grid, _ = find_start(case, MPI.COMM_SELF)
    needs = check_fit(case, grid, Path(), MPI.COMM_SELF)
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
