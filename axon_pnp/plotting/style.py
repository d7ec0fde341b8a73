"""The look that all figures share."""

import functools
import io
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from axon_pnp.errors import InputError
from axon_pnp.results.folder import write_atomically

FORMATS = ("png", "svg", "pdf")
TIME, POSITION, VM = "time (ms)", "x (mm)", "$V_m$ (mV)"
BLUE, ORANGE, GREEN, PINK, GREY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#555555"

_SETTINGS: Any = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.xmargin": 0,
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": cycler(color=[BLUE, ORANGE, GREEN, PINK, "#E69F00", "#56B4E9", GREY]),
    "lines.linewidth": 1.3,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "savefig.dpi": 150,
    "pdf.fonttype": 42,
}


def styled[**P, R](draw: Callable[P, R]) -> Callable[P, R]:
    """Apply the look while a function draws, without changing the user's own settings."""

    @functools.wraps(draw)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> R:
        with mpl.rc_context(_SETTINGS):
            return draw(*args, **kwargs)

    return wrapper


def panels(
    rows: int, columns: int, *, size: tuple[float, float] = (3.4, 2.5), **sharing: Any
) -> tuple[Figure, Any]:
    """Return a figure and its two-dimensional array of axes. `size` is that of one, in inches."""
    figure = Figure((size[0] * columns, size[1] * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **sharing)


def wrapped_panels(count: int, columns: int, **options: Any) -> tuple[Figure, list[Axes]]:
    """Return a figure with a number of axes, filled in row by row."""
    columns = min(columns, count)
    figure, grid = panels(-(-count // columns), columns, **options)
    for spare in grid.flat[count:]:
        spare.remove()
    return figure, list(grid.flat[:count])


def shades(items: Sequence[Any] | np.ndarray) -> Any:
    """Return colours in order for a series of curves."""
    return mpl.colormaps["viridis"](np.linspace(0, 0.85, len(items)))


def length_label(length: float) -> str:
    """Write a length in µm with the unit that suits it."""
    if length < 1:
        return f"{1e3 * length:.4g} nm"
    return f"{length:.4g} µm" if length < 1e3 else f"{length / 1e3:.4g} mm"


def check_format(name: str) -> None:
    """Refuse a file format that figures cannot have."""
    if name not in FORMATS:
        raise InputError(f"format: choose from {', '.join(FORMATS)}, not {name!r}")


@styled
def save(figure: Figure, path: Path) -> Path:
    """Write a figure in the format of the path's ending."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format=path.suffix[1:])
    write_atomically(path, buffer.getvalue())
    return path
