"""One case over a list or grid of values."""

import hashlib
import itertools
import os
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from mpi4py import MPI

from axon_pnp.case.loading import CaseSource, load_case, to_toml
from axon_pnp.case.schema import Case
from axon_pnp.errors import InputError, RunInterrupted
from axon_pnp.mesh.layout import build_grid
from axon_pnp.parallel import Comm, largest, on_root, together
from axon_pnp.physics.channels import Channel
from axon_pnp.plotting.style import save
from axon_pnp.plotting.sweep import sweep_figure
from axon_pnp.results import folder as files
from axon_pnp.running.plan import estimate_needs, physical_memory
from axon_pnp.studies.workers import finished_summary, run_all

TABLE, FIGURE = "sweep.csv", "sweep.png"
_MOST_POINTS = 10_000


@dataclass(frozen=True)
class _Point:
    values: dict[str, Any]
    case: Case | None
    folder: str = ""
    problem: str = ""


def sweep(
    case: CaseSource,
    values: Mapping[str, Iterable[Any]],
    out: str | os.PathLike[str],
    *,
    paired: bool = False,
    jobs: int | None = None,
    progress: bool = False,
    comm: Comm | None = None,
) -> pd.DataFrame:
    """Run a case for every combination of some keys' values, and return one row a point.

    With `paired`, the lists are walked together. `jobs` points run at once on each rank, each in
    a process of its own. Points that `out` already holds are kept or resumed. A point that fails
    has the status "failed" and an `error`, and the others go on.
    """
    comm, out = comm or MPI.COMM_WORLD, Path(out)
    with ExitStack() as stack:
        with together(comm):
            if jobs is not None and jobs < 1:
                raise InputError(f"jobs: must be at least 1, not {jobs}")
            points = _points(load_case(case), values, paired)
            if comm.rank == 0:
                stack.enter_context(closing(files.FolderLock(out)))
        cases = {out / point.folder: point.case for point in points if point.case is not None}
        mine = dict(list(cases.items())[comm.rank :: comm.size])
        jobs = jobs or (_default_jobs(mine.values()) if comm.size == 1 else 1)
        with together(comm):
            errors, stopped_by = run_all(mine, jobs, progress)
        errors = {
            folder: error for each in comm.allgather(errors) for folder, error in each.items()
        }
        table = on_root(comm, lambda: _tabulate(points, errors, out))
    if stopped_by := int(largest(comm, stopped_by)[0]):
        raise RunInterrupted(
            f"the sweep was interrupted; repeat it with the folder {out} to go on", stopped_by
        )
    return table


def _points(base: Case, values: Mapping[str, Iterable[Any]], paired: bool) -> list[_Point]:
    lists = {name: [] if isinstance(each, str) else list(each) for name, each in values.items()}
    if not lists or not all(lists.values()):
        raise InputError("vary: give at least one key, each with a list of values")
    if paired and len({len(each) for each in lists.values()}) > 1:
        raise InputError("vary: paired lists must be of one length")
    rows = zip(*lists.values(), strict=True) if paired else itertools.product(*lists.values())
    combinations = list(itertools.islice(rows, _MOST_POINTS + 1))
    if len(combinations) > _MOST_POINTS:
        raise InputError(f"vary: more than {_MOST_POINTS:,} points; split the sweep")
    points = [_point(base, dict(zip(lists, each, strict=True))) for each in combinations]
    if not any(point.case for point in points):
        raise InputError(points[0].problem)
    return points


def _point(base: Case, values: dict[str, Any]) -> _Point:
    """Name the folder after the case's content, so that no other case's result is taken for it."""
    try:
        case = load_case(base, values)
    except InputError as error:
        return _Point(values, None, problem=str(error))
    kinetics = [spec.kinetics for spec in case.membrane.channels.values()]
    content = to_toml(case) + "".join(
        _fingerprint(each) for each in kinetics if isinstance(each, Channel)
    )
    return _Point(values, case, f"point-{hashlib.sha256(content.encode()).hexdigest()[:12]}")


def _fingerprint(channel: Channel) -> str:
    """Return what a Python channel does, of which a written case holds only the name."""
    with np.errstate(all="ignore"):
        rates = channel.rates(np.linspace(-100.1, 100.1, 40))
    samples = [np.asarray(rate).tolist() for pair in rates.values() for rate in pair]
    settings = channel.relative_to_rest, channel.q10, channel.reference_temperature
    return repr((channel.ion, dict(channel.gates), settings, samples))


def _default_jobs(cases: Iterable[Case]) -> int:
    """Return one a core, or as many as fit in memory."""
    largest_need = 1.0
    for case in cases:
        with suppress(InputError):  # that point's own run reports it
            largest_need = max(largest_need, estimate_needs(case, build_grid(case)).memory)
    return max(1, min(len(os.sched_getaffinity(0)), int(physical_memory() / largest_need)))


def _tabulate(points: list[_Point], errors: dict[Path, str], out: Path) -> pd.DataFrame:
    rows = []
    for point in points:
        summary = finished_summary(out / point.folder) if point.case else None
        error = point.problem or errors.get(out / point.folder, "")
        axon = summary["membranes"][0] if summary else {}
        rows.append(
            point.values
            | {"status": "finished" if summary else "failed" if error else "interrupted"}
            | {
                name: axon.get(name)
                for name in ("resting_potential_mV", "peak_mV", "velocity_m_per_s")
            }
            | {
                "spikes": len(axon["spike_times_ms"]) if axon else None,
                "folder": point.folder,
                "error": error,
            }
        )
    table = pd.DataFrame(rows).astype(
        {"velocity_m_per_s": float, "peak_mV": float, "spikes": "Int64"}
    )
    files.write_atomically(out / TABLE, table.to_csv(index=False))
    save(sweep_figure(table, list(points[0].values)), out / FIGURE)
    return table
