"""What commands print, and with which status they end."""

import functools
import logging
import math
import signal
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

import typer

from axon_pnp.cli.launching import is_root
from axon_pnp.errors import InputError, RunError, RunInterrupted

if TYPE_CHECKING:
    import xarray as xr

    from axon_pnp.results.result import Result

_SOLVER_PACKAGES = ("dolfinx", "mpi4py", "petsc4py", "ufl")
_COMPARISON_ROWS = {
    "distance_um": ("distance (µm)", "g"),
    "range_uV": ("range (µV)", ".3g"),
    "line_source_error": ("line source", ".1%"),
    "line_source_capacitive_error": ("  its capacitive part", ".1%"),
    "line_source_ionic_error": ("  its ionic part", ".1%"),
    "volume_conductor_error": ("volume conductor", ".1%"),
    "electroneutral_error": ("electroneutral", ".1%"),
}


def new_app(description: str | None = None) -> typer.Typer:
    """Return a command line with plain help texts."""
    return typer.Typer(
        help=description,
        no_args_is_help=description is not None,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )


def reported[**P](command: Callable[P, None]) -> Callable[P, None]:
    """Turn the errors that a user can mend into one message and an exit status."""

    @functools.wraps(command)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> None:
        logging.basicConfig(format="warning: %(message)s")
        try:
            command(*args, **kwargs)
        except InputError as error:
            _leave(2, f"error: {error}")
        except RunError as error:
            _leave(1, f"error: {error}")
        except RunInterrupted as error:
            _leave(128 + error.signal_number, f"interrupted: {error}")
        except KeyboardInterrupt:
            _leave(128 + signal.SIGINT, "interrupted")
        except OSError as error:
            _leave(1, f"error: {error}; check the path, its permissions and the disk's space")
        except ModuleNotFoundError as error:
            if (error.name or "").partition(".")[0] not in _SOLVER_PACKAGES:
                raise
            _leave(1, f"error: this command needs {error.name}; see docs/install.md")

    return wrapper


def _leave(status: int, message: str) -> NoReturn:
    if is_root():
        print(message, file=sys.stderr, flush=True)
    raise typer.Exit(status)


def say(*lines: str) -> None:
    """Print from one rank."""
    if is_root():
        print(*lines, sep="\n", flush=True)


def say_summary(result: "Result") -> None:
    """Print the gist of a run."""
    from axon_pnp.results.folder import OVERVIEW

    summary = result.summary
    ranks = f"{summary['ranks']} rank{'s' * (summary['ranks'] > 1)}"
    say(
        f"Simulated {summary['time_ms']:g} ms in {summary['wall_time_s']:.1f} s in all: "
        f"{summary['unknowns']:,} unknowns, {summary['steps']:,} steps, {ranks}."
    )
    for number, membrane in enumerate(summary["membranes"], start=1):
        spikes, velocity = membrane["spike_times_ms"], membrane["velocity_m_per_s"]
        times = ", ".join(f"{time:.2f}" for time in spikes[:5]) + ", …" * (len(spikes) > 5)
        parts = [
            f"rest {membrane['resting_potential_mV']:.2f} mV",
            f"peak {membrane['peak_mV']:.2f} mV",
            f"spikes at mid-length at {times} ms" if spikes else "no spike at mid-length",
        ]
        if velocity:
            parts.append(f"{velocity:.3f} m/s")
        say(f"  membrane {number}: {'; '.join(parts)}")
    if summary["membranes"][0]["velocity_m_per_s"] is None:
        say("  no velocity: no spike passed 30% to 70% of the length; see docs/troubleshooting.md")
    say(
        f"  ion balance error {summary['ion_balance_error']:.1e}",
        f"Results: {result.folder}",
        f"Figure:  {result.folder / OVERVIEW}",
    )


def say_comparison(folder: Path, potentials: "xr.Dataset") -> None:
    """Print the errors at a few distances, and where the line source holds."""
    from axon_pnp.analysis.agreement import error_table, verdict
    from axon_pnp.results.folder import COMPARISON

    table, facts = error_table(potentials), potentials.attrs
    shown = table[table.distance_um.isin([0, 0.01, 0.1, 1, 5, 20, 100, 500])]
    say(f"Largest error from {facts['start_ms']:.2f} ms on, in % of the peak-to-peak range:")
    for column, (label, pattern) in _COMPARISON_ROWS.items():
        if column in shown:
            say(f"  {label:<22}" + "".join(f"{value:>9{pattern}}" for value in shown[column]))
    say(f"With {facts['conductivity_S_per_m']:.3f} S/m, the line source is {verdict(table)}.")
    if math.isnan(facts["line_source_valid_from_um"]):
        say("Far away, a short axon's sealed ends or a stimulus that is still on can spoil it.")
    say(f"Table and figures: {folder / COMPARISON}")
