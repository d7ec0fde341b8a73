"""What happens in a bundle at mid-length."""

from dataclasses import dataclass

from axon_pnp.analysis.series import membrane_series
from axon_pnp.arrays import Floats
from axon_pnp.results.result import Result, run_grid


@dataclass(frozen=True)
class BundleView:
    """Series over `times`, in mV and mM."""

    times: Floats
    vm: list[Floats]
    """Of M1, M2 and M3."""
    spikes: list[list[float]]
    axon_potential: Floats
    gap_potential: Floats
    shell_potential: Floats
    gap_potassium: Floats


def bundle_view(result: Result) -> BundleView:
    """Return the series at the profile's place, from the middle of each compartment."""
    grid, profile = run_grid(result), result.profile
    cores = [grid.core_row(compartment) for compartment in range(3)]
    axon, gap, shell = profile.phi[:, cores].to_numpy().T
    return BundleView(
        profile.time.to_numpy(),
        [membrane_series(result, "vm", profile.x, number) for number in (1, 2, 3)],
        [each["spike_times_ms"] for each in result.summary["membranes"]],
        axon,
        gap,
        shell,
        profile.K[:, cores[1]].to_numpy(),
    )
