"""The run at a glance."""

from matplotlib.figure import Figure

from axon_pnp.plotting.bath import draw_bath_potential
from axon_pnp.plotting.membrane import draw_currents, draw_spacetime, draw_spikes
from axon_pnp.plotting.style import panels, styled
from axon_pnp.results.result import Result


@styled
def overview(result: Result) -> Figure:
    """The spike, its path, its currents and what an electrode sees of it."""
    figure, axes = panels(2, 2, size=(4.8, 3.2))
    draw_spikes(axes[0, 0], result)
    draw_spacetime(axes[0, 1], result)
    draw_currents(axes[1, 0], result, result.profile.x)
    draw_bath_potential(axes[1, 1], result)
    velocity = result.summary["membranes"][0]["velocity_m_per_s"]
    outcome = "no travelling spike" if velocity is None else f"{velocity:.3g} m/s"
    figure.suptitle(f"{result.case.name}: {outcome}")
    return figure
