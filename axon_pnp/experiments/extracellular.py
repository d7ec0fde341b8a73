"""What an electrode sees near a bare and near a myelinated axon, by each model."""

from functools import partial

from mpi4py import MPI

from axon_pnp.cli.reporting import say, say_comparison
from axon_pnp.experiments.command import Experiment, main
from axon_pnp.parallel import on_root
from axon_pnp.plotting.figures import plot
from axon_pnp.studies.comparison import compare


def study(experiment: Experiment) -> None:
    """Run both axons, hold the simpler models against each, and draw their figures."""
    _, results = experiment.run_all(
        {name: experiment.case(name) for name in ("unmyelinated", "myelinated")}
    )
    for result in results.values():
        say_comparison(result.folder, compare(result, progress=True))
        say(*(f"Figure:  {path}" for path in on_root(MPI.COMM_WORLD, partial(plot, result))))


if __name__ == "__main__":
    main("extracellular", study)
