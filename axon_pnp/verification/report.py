"""Running the suites, and reporting on them."""

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from mpi4py import MPI

from axon_pnp.case.table import suggestion
from axon_pnp.errors import InputError, RunError
from axon_pnp.parallel import on_root
from axon_pnp.plotting.style import GREY, save, styled, wrapped_panels
from axon_pnp.results.folder import new_folder, write_atomically
from axon_pnp.running.guards import computing
from axon_pnp.verification import (
    bundle,
    cable,
    equilibrium,
    exact,
    manufactured,
    myelinated,
    unmyelinated,
)
from axon_pnp.verification.checks import Bench, Check, Convergence, Findings, holds

type Suite = Callable[[Bench], Findings]

QUICK: dict[str, Suite] = {
    "exact": exact.exact_solutions,
    "manufactured": manufactured.manufactured_solution,
    "rest": equilibrium.resting_potentials,
    "layers": equilibrium.debye_layers,
    "cable": cable.passive_cable,
    "conservation": cable.conservation,
    "spike": unmyelinated.short_spike,
}
FULL: dict[str, Suite] = {
    "unmyelinated": unmyelinated.full_spike,
    "published": unmyelinated.published_scheme,
    "refinement": unmyelinated.refinement,
    "simpler-models": unmyelinated.simpler_models,
    "myelinated": myelinated.full_myelinated,
    "bundle": bundle.patterns,
    "bundle-2014": bundle.published_narrow_gap,
}
_ROW = "{:<5}{:<62}{:>12}{:>13}{:>11}  {}"


def verify(
    names: list[str] | None, *, full: bool, out: Path | None, say: Callable[[str], None]
) -> None:
    """Print each check as it comes, and write the table and plots. Raises RunError on a miss."""
    comm, suites = MPI.COMM_WORLD, QUICK | FULL
    for name in names or []:
        if name not in suites:
            raise InputError(f"--only: there is no suite {name!r}; {suggestion(name, suites)}")
    folder = on_root(comm, lambda: _empty_folder(out))
    rows, series = [], []
    say(_ROW.format("", "", "expected", "measured", "tolerance", "source"))
    with computing(comm):
        for name in names or (suites if full else QUICK):
            say(f"{name}: {suites[name].__doc__}")
            for finding in _guarded(suites[name], Bench(folder, comm)):
                if isinstance(finding, Convergence):
                    series.append(finding)
                check = finding.check if isinstance(finding, Convergence) else finding
                say(_describe(check))
                rows.append({"suite": name, **asdict(check), "passed": check.passed})
    table = pd.DataFrame(rows)
    on_root(comm, lambda: write_atomically(folder / "checks.csv", table.to_csv(index=False)))
    if series:
        on_root(comm, lambda: save(_convergence_figure(series), folder / "convergence.png"))
    say(f"{table.passed.sum()} of {len(table)} checks passed. Table and plots: {folder}")
    if not table.passed.all():
        raise RunError(f"{(~table.passed).sum()} checks were missed")


def _empty_folder(out: Path | None) -> Path:
    if out is None:
        return new_folder("verify")
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise InputError(f"--out: {out} is not an empty folder; choose another")
    out.mkdir(parents=True, exist_ok=True)
    return out


def _guarded(suite: Suite, bench: Bench) -> Findings:
    """Count a solver's failure as a miss, and go on to the next suite."""
    try:
        yield from suite(bench)
    except RunError as error:
        yield holds(f"runs to its end: {error}", False, "")


def _describe(check: Check) -> str:
    numbers = f"{check.expected:.6g}", f"{check.measured:.6g}", f"±{check.tolerance:.2g}"
    return _ROW.format("ok" if check.passed else "MISS", check.name, *numbers, check.source)


@styled
def _convergence_figure(series: list[Convergence]) -> Figure:
    plots = list(dict.fromkeys(each.plot for each in series))
    figure, panels = wrapped_panels(len(plots), 3, size=(3.4, 3))
    for axes, plot in zip(panels, plots, strict=True):
        curves = [each for each in series if each.plot == plot]
        for curve in curves:
            axes.loglog(curve.sizes, curve.errors, "o-", label=curve.name)
        sizes, order = curves[0].sizes, curves[0].order
        lowest = min(curve.errors[-1] for curve in curves) / 2
        axes.loglog(
            sizes,
            [lowest * (size / sizes[-1]) ** order for size in sizes],
            "--",
            color=GREY,
            label=f"order {order}",
        )
        axes.set(title=plot, xlabel="size of cells or steps", ylabel="error")
        axes.set_xticks(sizes, [f"{size:.3g}" for size in sizes])
        axes.set_xticks([], minor=True)
        axes.margins(x=0.08)
        axes.legend()
    return figure
