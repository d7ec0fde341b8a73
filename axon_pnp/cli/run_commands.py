"""Commands that make a run, or work on its folder."""

from pathlib import Path
from typing import Annotated

from typer import Option

import axon_pnp as ap
from axon_pnp.cli.launching import is_root, launch
from axon_pnp.cli.options import (
    CaseName,
    FigureFormat,
    Out,
    Overwrite,
    Ranks,
    RunFolder,
    Settings,
    case_from,
)
from axon_pnp.cli.reporting import say, say_comparison, say_summary


def run(
    case: CaseName,
    settings: Settings = None,
    out: Out = None,
    overwrite: Overwrite = False,
    ranks: Ranks = None,
) -> None:
    """Simulate a case."""
    launch(ranks)
    loaded = case_from(case, settings)
    say_summary(ap.run(loaded, out, overwrite=overwrite, progress=True))


def resume(folder: RunFolder, settings: Settings = None, ranks: Ranks = None) -> None:
    """Go on from a run's last checkpoint.

    --set time.end="30 ms" extends the run.
    """
    from axon_pnp.case.overrides import parse_assignments

    launch(ranks)
    if not settings and ap.load_result(folder).summary["status"] == "finished":
        say('This run has already finished; --set time.end="…" extends it.')
    say_summary(ap.resume(folder, parse_assignments(settings or []), progress=True))


def plot(
    folder: RunFolder,
    figures: Annotated[
        list[str] | None,
        Option(
            "--figure",
            metavar="NAME",
            help="overview, traces, spacetime, currents, debye, field, 3d or animation. "
            "Repeatable; else all but the last two.",
        ),
    ] = None,
    format: FigureFormat = "png",
    time: Annotated[str | None, Option(help='The snapshot for field and 3d, as in "5 ms".')] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Where to write; else RUN/figures.")
    ] = None,
) -> None:
    """Draw a run's figures."""
    if is_root():
        say(*map(str, ap.plot(folder, figures, format=format, time=time, out=out)))


def compare(
    folder: RunFolder,
    conductivity: Annotated[
        str | None, Option(help='As in "1.4 S/m", or "fit"; else that of the ions.')
    ] = None,
    start: Annotated[
        str | None, Option(help="When errors and traces begin; else just before the spike.")
    ] = None,
    echo: Annotated[
        bool, Option(help="Do the echo run, which splits off the capacitive part.")
    ] = True,
    electroneutral: Annotated[bool, Option(help="Run the electroneutral model too.")] = True,
    format: FigureFormat = "png",
    ranks: Ranks = None,
) -> None:
    """Compare a run with the simpler models."""
    launch(ranks)
    say_comparison(
        folder,
        ap.compare(
            folder,
            conductivity=conductivity,
            start=start,
            echo=echo,
            electroneutral=electroneutral,
            format=format,
            progress=True,
        ),
    )


def export(
    folder: RunFolder,
    format: Annotated[
        str, Option(help="adios4dolfinx, for FEniCSx programs; or vtx, for ParaView.")
    ] = "adios4dolfinx",
    ranks: Ranks = None,
) -> None:
    """Write a run's mesh, tags and fields for another tool."""
    launch(ranks)
    from mpi4py import MPI

    from axon_pnp.export.formats import export_fields
    from axon_pnp.running.guards import computing

    with computing(MPI.COMM_WORLD):
        say(f"Wrote {export_fields(folder, format, MPI.COMM_WORLD)}")
