"""The figure of a sweep."""

import re
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from axon_pnp.case.units import parse_quantity
from axon_pnp.plotting.style import panels, styled

_OUTCOMES = {
    "velocity_m_per_s": "velocity (m/s)",
    "peak_mV": "peak $V_m$ (mV)",
    "spikes": "spikes at mid-length",
}


def _plain(value: object) -> str:
    return str(value).replace("$", r"\$")


def _positions(values: "pd.Series[Any]") -> tuple[list[Any], str]:
    """Return numbers in the first value's unit where that can be done, and else labels."""
    if pd.api.types.is_numeric_dtype(values):
        return list(values), ""
    unit = re.sub(r"^[-+\d.,\s]+(e[-+]?\d+)?\s*", "", str(values.iloc[0]))
    try:
        return [parse_quantity(each, unit) for each in values], f" ({unit})"
    except ValueError:
        return [_plain(each) for each in values], ""


@styled
def sweep_figure(table: pd.DataFrame, keys: list[str]) -> Figure:
    """The axon's response over the first key, with one curve for each value of the others."""
    figure, grid = panels(1, len(_OUTCOMES), size=(3.4, 3))
    positions, unit = _positions(table[keys[0]])
    labels = [
        ", ".join(f"{key} = {_plain(row[key])}" for key in keys[1:]) for _, row in table.iterrows()
    ]
    points = table.assign(position=positions, label=labels).sort_values("position", kind="stable")
    for axes, (column, name) in zip(grid.flat, _OUTCOMES.items(), strict=True):
        for label, curve in points.groupby("label", sort=False):
            axes.plot(curve.position, curve[column].astype(float), "o-", label=label)
        axes.set(xlabel=_plain(keys[0] + unit), ylabel=name)
        axes.margins(x=0.05)
    grid[0, -1].yaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
    if len(keys) > 1:
        figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure
