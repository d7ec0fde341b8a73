"""The simpler models, and the figures."""

import os
import shutil
from pathlib import Path

import lfpykit
import numpy as np
import pandas as pd
import pytest
from helpers import call
from PIL import Image
from scipy.integrate import quad

import axon_pnp as ap
from axon_pnp.analysis.agreement import fitted_conductivity, trusted_from, verdict
from axon_pnp.analysis.line_source import line_source_matrix
from axon_pnp.verification.cable import SHORT_AXON


@pytest.mark.parametrize(
    ("x", "distance"), [(750, 0.1), (303, 20), (0, 5), (1500, 1), (-40, 0), (2000, 300)]
)
def test_line_source_is_lfpykits(x, distance, short):
    edges, membrane = (
        np.linspace(0, 1500, len(short.membrane.x) + 1),
        short.membrane.isel(membrane=0),
    )
    ends = np.column_stack([edges[:-1], edges[1:]])
    cell = lfpykit.CellGeometry(ends, 0 * ends, 0 * ends, np.full(len(ends), 1.01))
    model = lfpykit.LineSourcePotential(
        cell, np.array([float(x)]), np.array([0.505 + distance]), np.zeros(1), sigma=1.3
    )
    density = sum(
        membrane[f"current.{name}"].values.astype(float) for name in ("Na", "K", "Cl", "capacitive")
    )
    expected = (density * 1e-5 * np.pi * 1.01 * np.diff(edges)) @ model.get_transformation_matrix()[
        0
    ]
    ours = ap.line_source(short, f"{x} um", f"{distance} um", "1.3 S/m").phi
    np.testing.assert_allclose(ours, expected, rtol=0, atol=1e-6 * np.abs(expected).max())


@pytest.mark.parametrize(
    ("x", "r"), [(-3, 0), (10.001, 0), (0, 0.5), (10, 0.5), (1e9, 0), (5, 1e9), (-1e7, 1e-3)]
)
def test_line_source_is_accurate_on_the_axis_at_the_ends_and_far_away(x, r):
    exact = quad(lambda s: 1 / np.hypot(x - s, r), 0, 10, epsabs=0, epsrel=1e-12, limit=200)[0] / (
        40 * np.pi
    )
    assert line_source_matrix(np.array([0.0, 10]), 0.5, x, r)[0] == pytest.approx(exact, rel=1e-9)


def test_the_verdict_is_the_start_of_the_last_good_stretch():
    distances = np.array([1, 2, 5, 10])
    assert trusted_from(distances, np.array([0.01, 0.2, 0.04, 0.01])) == 5
    assert trusted_from(distances, np.array([0.01, 0.01, 0.01, np.nan])) is None
    table = pd.DataFrame({"distance_um": distances, "line_source_error": [0.2, 0.01, 0.04, 0.1]})
    assert verdict(table) == "within 5% from 2 to 5 µm only"


def test_the_fit_ignores_the_near_field():
    model = np.outer(np.sin(np.arange(9)), [9, 3, 1])
    assert fitted_conductivity(
        model / [0.1, 1.7, 1.7], model, np.array([1, 5, 20])
    ) == pytest.approx(1.7)


def test_compare_finds_where_the_line_source_fails(bench):
    shutil.copytree(bench.run("unmyelinated", SHORT_AXON).folder, "run")
    assert "With 1.410 S/m" in call("compare", "run", "--start", "2.1 ms", "-n", 2)
    errors = pd.read_csv("run/comparison/errors.csv", index_col="distance_um")
    assert errors.line_source_error[0.1] > 0.3
    assert errors.line_source_error[20] < 0.05
    assert errors.volume_conductor_error[20] < 0.03
    assert errors.line_source_capacitive_error[0.1] < 0.1 * errors.line_source_ionic_error[0.1]
    assert errors.electroneutral_error.loc[0.1:].max() < 0.05
    fitted = ap.compare(
        "run", conductivity="fit", start="2.1 ms", echo=False, electroneutral=False, format="svg"
    )
    assert {path.stem for path in Path("run/comparison").iterdir()} == {
        "electrode",
        "errors",
        "potentials",
    }
    assert fitted.attrs["conductivity_S_per_m"] == pytest.approx(1.41, rel=0.05)


def test_a_copied_folder_plots_without_display_dolfinx_or_mpi(short):
    shutil.copytree(short.folder, "copy")
    for package in ("dolfinx", "mpi4py", "petsc4py", "ufl", "gmsh"):
        Path(f"{package}.py").write_text(f"raise ModuleNotFoundError(name={package!r})")
    bare = {name: value for name, value in os.environ.items() if name != "DISPLAY"} | {
        "PYTHONPATH": "."
    }
    assert len(call("plot", "copy", env=bare).splitlines()) == 6
    call("plot", "copy", "--figure", "3d", env=bare)
    for path in Path("copy/figures").iterdir():
        assert len(Image.open(path).getcolors(1 << 24)) > 200
    assert "needs mpi4py" in call("resume", "copy", status=1, env=bare)


@pytest.mark.parametrize(("format", "start"), [("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_vector_formats(format, start, short):
    (path,) = ap.plot(short, ["field"], format=format, time="1 ms", out="figures")
    assert path.read_bytes().startswith(start)


def test_the_animation_has_a_frame_for_each_snapshot():
    result = ap.run(
        ap.load_case(
            "unmyelinated",
            {"geometry.length": "1 mm", "time.end": "1 ms", "output.fields.interval": "0.5 ms"},
        )
    )
    assert Image.open(ap.plot(result, ["animation"])[0]).n_frames == 3
