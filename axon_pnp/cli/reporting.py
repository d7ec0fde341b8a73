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
        f"Simulated {summary['time_ms']:g} ms in {summary['wall_time_s']:.1f} s: "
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
    say(
        f"  ion balance error {summary['ion_balance_error']:.1e}",
        f"Results: {result.folder}",
        f"Figure:  {result.folder / OVERVIEW}",
    )


def say_comparison(folder: Path, potentials: "xr.Dataset") -> None:
    """Print the gaps at a few distances, and from where on the line source holds."""
    from axon_pnp.analysis.agreement import ACCEPTABLE, error_table
    from axon_pnp.results.folder import COMPARISON

    table = error_table(potentials).set_index("distance_um")
    shown = table[table.index.isin([0, 0.01, 0.1, 1, 5, 20, 100, 500])].reset_index()
    shown.columns = [
        name.removesuffix("_error").replace("line_source_", "its ").replace("_", " ")
        for name in shown
    ]
    formats = ["{:g}".format, "{:.3g}".format] + ["{:.1%}".format] * (len(shown.columns) - 2)
    trusted, farthest = potentials.attrs["line_source_valid_from_um"], table.index[-1]
    verdict = (
        f"stays within {ACCEPTABLE:.0%} from {trusted:g} um outward (checked to {farthest:g} um)"
    )
    if math.isnan(trusted):
        verdict = f"is not within {ACCEPTABLE:.0%} even at {farthest:g} um"
    say(
        f"Largest gap to the run, over its range, from {potentials.attrs['start_ms']:.2f} ms on:",
        shown.to_string(index=False, formatters=formats),
        f"With {potentials.attrs['conductivity_S_per_m']:.3f} S/m, the line source {verdict}.",
        f"Table and figures: {folder / COMPARISON}",
    )
