"""Commands that take many simulations."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

import axon_pnp as ap
from axon_pnp.cli.launching import launch
from axon_pnp.cli.options import CaseName, Ranks, Settings, case_from
from axon_pnp.cli.reporting import say
from axon_pnp.errors import InputError, RunError


def threshold(
    case: CaseName,
    settings: Settings = None,
    stimulus: Annotated[int, Option(help="The stimulus to scale, counted from 0.")] = 0,
    tolerance: Annotated[float, Option(help="The bracket's relative width.")] = 0.01,
    ranks: Ranks = None,
) -> None:
    """Find the weakest stimulus that fires a spike."""
    launch(ranks)
    loaded = case_from(case, settings)
    found = ap.threshold(loaded, stimulus=stimulus, tolerance=tolerance, progress=True)
    say(
        f"Threshold: {found.current_nA:.6g} nA fires and {found.lower_bound_nA:.6g} nA "
        f"does not ({found.trials} trials)."
    )


def sweep(
    case: CaseName,
    vary: Annotated[
        list[str],
        Option(
            metavar="KEY=A,B,…",
            help='A key and its values, as in geometry.radius="0.5 um,1 um". Repeat it for a grid.',
        ),
    ],
    settings: Settings = None,
    paired: Annotated[
        bool, Option("--paired", help="Walk the lists together, in place of a grid.")
    ] = False,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="The folder to write or go on with; else runs/NAME-sweep."),
    ] = None,
    jobs: Annotated[
        int | None, Option("-j", "--jobs", min=1, help="Points at once; else one a core.")
    ] = None,
) -> None:
    """Run a case over a list or grid of values.

    Repeat the command to resume.
    """
    from axon_pnp.case.overrides import split_assignment

    loaded = case_from(case, settings)
    values = {name: _parse_list(text) for name, text in map(split_assignment, vary)}
    out = out or Path("runs", f"{loaded.name}-sweep")
    table = ap.sweep(loaded, values, out, paired=paired, jobs=jobs, progress=True)
    say(
        table.drop(columns="error").to_string(index=False, na_rep="-"),
        f"Table: {out / 'sweep.csv'}",
        f"Figure: {out / 'sweep.png'}",
    )
    errors = table.error[table.status == "failed"]
    if len(errors):
        raise RunError(
            f"{len(errors)} of {len(table)} points failed; the table says why. "
            f"The first: {errors.iloc[0]}"
        )


def _parse_list(text: str) -> list[Any]:
    """Read a TOML array, or values between commas."""
    from axon_pnp.case.overrides import parse_value

    whole = parse_value(text)
    if isinstance(whole, list):
        return whole
    values = [parse_value(each) for each in text.split(",")]
    if {str, int} <= set(map(type, values)):
        raise InputError(f"--vary: in {text!r}, give each value its unit, and use decimal points")
    return values


def verify(
    full: Annotated[bool, Option("--full", help="Add the full-size runs.")] = False,
    only: Annotated[
        list[str] | None, Option(metavar="SUITE", help="Run just this suite. Repeatable.")
    ] = None,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="For the table and plots; else a new folder in runs/."),
    ] = None,
    ranks: Ranks = None,
) -> None:
    """Check the solver against known results."""
    launch(ranks)
    from axon_pnp.verification.report import verify as run_suites

    run_suites(only, full=full, out=out, say=say)
