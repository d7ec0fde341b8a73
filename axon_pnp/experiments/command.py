"""The command line that all experiments share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from mpi4py import MPI

from axon_pnp.case.loading import load_case
from axon_pnp.case.overrides import parse_assignments
from axon_pnp.case.schema import Case
from axon_pnp.cli.options import Out, Overwrite, Settings
from axon_pnp.cli.reporting import new_app, reported, say, say_summary
from axon_pnp.parallel import on_root
from axon_pnp.plotting.style import save
from axon_pnp.results import folder as files
from axon_pnp.results.result import Result
from axon_pnp.running.runs import run


@dataclass(frozen=True)
class Experiment:
    """The user's choices, and the means to run cases and write what follows from them."""

    name: str
    changes: dict[str, Any]
    out: Path | None
    overwrite: bool

    def case(self, name: str, own: Mapping[str, Any] | None = None) -> Case:
        """Return a built-in case with the user's changes, and then the study's own."""
        return load_case(load_case(name, self.changes), own)

    def run_all(self, cases: Mapping[str, Case]) -> tuple[Path, dict[str, Result]]:
        """Run cases into subfolders by name, or into the folder itself for the name "."."""
        folder = self.out or on_root(MPI.COMM_WORLD, lambda: files.new_folder(self.name))
        for name in cases:
            on_root(
                MPI.COMM_WORLD, partial(files.check_free, folder / name, overwrite=self.overwrite)
            )
        results = {}
        for name, case in cases.items():
            results[name] = run(case, folder / name, overwrite=self.overwrite, progress=True)
            say_summary(results[name])
        return folder, results


def draw(folder: Path, figures: Mapping[str, Callable[[], Figure]]) -> None:
    """Draw figures on one rank, and say where they are."""
    target = folder / files.FIGURES

    def draw_all() -> None:
        target.mkdir(exist_ok=True)
        for name, figure in figures.items():
            say(f"Figure:  {save(figure(), target / f'{name}.png')}")

    on_root(MPI.COMM_WORLD, draw_all)


def tabulate(path: Path, table: pd.DataFrame) -> None:
    """Print a table and write it as CSV."""
    say(table.to_string(index=False, float_format="{:.2f}".format))
    on_root(MPI.COMM_WORLD, lambda: files.write_atomically(path, table.to_csv(index=False)))


def main(name: str, study: Callable[[Experiment], None]) -> None:
    """Read the command line and do a study."""

    def command(settings: Settings = None, out: Out = None, overwrite: Overwrite = False) -> None:
        study(Experiment(name, parse_assignments(settings or []), out, overwrite))

    app = new_app()
    app.command(help=study.__doc__)(reported(command))
    app()
