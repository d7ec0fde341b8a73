"""Drawing a run's figures by name."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterable
from importlib.util import find_spec
from pathlib import Path

from matplotlib.figure import Figure

from axon_pnp.case.table import suggestion
from axon_pnp.case.units import Unit
from axon_pnp.errors import InputError, RunError
from axon_pnp.plotting import bath, membrane
from axon_pnp.plotting.overview import overview
from axon_pnp.plotting.style import check_format, save
from axon_pnp.results.folder import FIGURES
from axon_pnp.results.result import Result, as_result

_FLAT: dict[str, Callable[[Result], Figure]] = {
    "overview": overview,
    "traces": bath.traces,
    "spacetime": membrane.spacetime,
    "currents": membrane.currents,
    "debye": bath.debye,
    "field": bath.field,
}
_RENDERED = ("3d", "animation")


def plot(
    result: Result | str | os.PathLike[str],
    figures: Iterable[str] | None = None,
    *,
    format: str = "png",
    time: str | None = None,
    out: str | os.PathLike[str] | None = None,
) -> list[Path]:
    """Draw figures of a run into `out`, or into its folder `figures`, and return their paths.

    The default is all of overview, traces, spacetime, currents, debye and field that the run has
    data for. "3d" and "animation" (a GIF) need PyVista. `time` chooses the snapshot for field
    and 3d; by default it is the spike's peak at mid-length.
    """
    result = as_result(result)
    check_format(format)
    names = [figures] if isinstance(figures, str) else list(figures or _available(result))
    for name in names:
        if name not in (*_FLAT, *_RENDERED):
            raise InputError(
                f"figure: there is no {name!r}; {suggestion(name, [*_FLAT, *_RENDERED])}"
            )
    try:
        moment = None if time is None else Unit("ms", 0, result.case.time.end).parse(time)
    except ValueError as error:
        raise InputError(f"time: {error}") from None
    if not result.membrane.time.size:
        raise InputError(f"{result.folder} holds no records yet; resume the run")
    folder = result.folder / FIGURES if out is None else Path(out)
    folder.mkdir(parents=True, exist_ok=True)
    paths = []
    for name in names:
        path = folder / f"{name}.{'gif' if name == 'animation' else format}"
        if name in _RENDERED:
            _render(result, path, moment)
        else:
            save(bath.field(result, moment) if name == "field" else _FLAT[name](result), path)
        paths.append(path)
    return paths


def _available(result: Result) -> list[str]:
    lacking = {
        "traces": not result.traces,
        "debye": result.case.model != "pnp",
        "field": not result.snapshot_times,
    }
    return [name for name in _FLAT if not lacking.get(name)]


def _render(result: Result, path: Path, time: float | None) -> None:
    if find_spec("pyvista") is None:
        raise InputError("figure: the 3D view needs PyVista; install it with: pip install pyvista")
    result.snapshot(0)  # refuses a run without fields
    arguments = [str(result.folder), str(path)] + [str(time)] * (time is not None)
    done = subprocess.run(
        [sys.executable, "-m", f"{__package__}.cutaway", *arguments],
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode < 0:
        raise RunError(
            "PyVista crashed, as it does without an OpenGL library; on Debian, install "
            "libegl1, libegl-mesa0 and libgl1-mesa-dri"
        )
    if done.returncode:
        raise RunError(f"cannot draw {path.name}: {done.stderr.strip().splitlines()[-1]}")
