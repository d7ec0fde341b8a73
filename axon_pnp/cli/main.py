"""`axon-pnp`."""

import gc
from typing import Annotated

import typer

from axon_pnp.cli import case_commands, run_commands, study_commands
from axon_pnp.cli.reporting import new_app, reported

app = new_app("Simulate a nerve impulse with the Poisson–Nernst–Planck equations.")

for command in (
    run_commands.run,
    case_commands.cases,
    case_commands.init,
    case_commands.check,
    case_commands.mesh,
    run_commands.plot,
    run_commands.compare,
    run_commands.resume,
    run_commands.export,
    study_commands.threshold,
    study_commands.sweep,
    study_commands.verify,
):
    app.command()(reported(command))  # type: ignore[arg-type]


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(version("axon-pnp"))
        raise typer.Exit


@app.callback()
def _options(
    _version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Exists to hold the options that come before a command."""


def main() -> None:
    """Run the command line."""
    gc.set_threshold(100_000)  # the imports make a great many objects, and none is garbage
    app(prog_name="axon-pnp")
