"""Every field format, read back by a reader that is not ours."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import TINY, call, largest_gap, run_case
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline
from vtkmodules.vtkIOXdmf2 import vtkXdmfReader

import axon_pnp as ap


@pytest.mark.parametrize("name", ["fields.xdmf", "fields-stretched.xdmf"])
def test_vtk_reads_the_xdmf(name, short):
    reader = vtkXdmfReader()
    reader.SetFileName(str(short.folder / name))
    reader.UpdateInformation()
    np.testing.assert_allclose(
        reader.GetOutputInformation(0).Get(vtkStreamingDemandDrivenPipeline.TIME_STEPS()),
        np.linspace(0, 3, 41),
    )
    reader.UpdateTimeStep(0.9)
    grid = reader.GetOutputDataObject(0)
    data = {
        label: vtk_to_numpy(grid.GetPointData().GetArray(label))
        for label in ("phi_mV", "Na_mM", "K_mM", "Cl_mM", "charge_density_C_per_m3", "r_um")
    }
    points, on_axis = vtk_to_numpy(grid.GetPoints().GetData()), data["r_um"] == 0
    assert np.interp(757.5, points[on_axis, 0], data["phi_mV"][on_axis]) == pytest.approx(
        float(short.traces["axis.phi_mV"].sel(time=0.9)), abs=1
    )
    np.testing.assert_allclose(
        data["charge_density_C_per_m3"],
        96485.33 * (data["Na_mM"] + data["K_mM"] - data["Cl_mM"]),
        rtol=1e-6,
        atol=1e-6,
    )
    corners, layer = (
        vtk_to_numpy(grid.GetCells().GetConnectivityArray()).reshape(-1, 4),
        vtk_to_numpy(grid.GetCellData().GetArray("layer")),
    )
    assert data["K_mM"][corners[layer == 1]].min() > 120
    assert data["K_mM"][corners[layer == 2]].max() == 0
    assert data["Na_mM"][corners[layer == 3]].min() > 95
    heights = np.ptp(points[corners, 1], axis=1)
    assert (heights.max() / heights.min() < 1.01) == ("stretched" in name)


def test_adios2_reads_the_vtx(short):
    shutil.copytree(short.folder, "run")
    call("export", "run", "--format", "vtx", "-n", 2)
    script = """if True:
        import adios2, numpy as np
        with adios2.Stream("run/fields-vtx.bp", "r") as stream:
            steps = [
                [stream.read("step")] + [np.concatenate([stream.read(name, block_id=block) for block in (0, 1)]) for name in ("geometry", "phi_mV", "K_mM")]
                for _ in stream.steps()
            ]
        np.savez("read.npz", times=[step[0] for step in steps], points=steps[12][1], phi=steps[12][2], potassium=steps[12][3])
    """
    call("-c", script, module=None)
    read, expected = np.load("read.npz"), short.snapshot(0.9)
    np.testing.assert_allclose(read["times"].ravel(), short.snapshot_times)
    columns, rows = (
        np.abs(axis.values - read["points"][:, [n]]).argmin(axis=1)
        for n, axis in enumerate((expected.x, expected.r))
    )
    assert largest_gap(read["phi"].ravel(), expected.phi.values[columns, rows]) == 0
    empty = read["potassium"].ravel() == 0
    assert empty.sum() == 4 * (len(expected.x) - 1)
    assert (
        largest_gap(read["potassium"].ravel()[~empty], expected.K.values[columns, rows][~empty])
        == 0
    )


def test_adios4dolfinx_loads_functions_on_another_rank_count():
    result = run_case(
        {**TINY, "output.fields": {"formats": ["adios4dolfinx"], "times": ["0.5 ms", "1 ms"]}},
        out="run",
    )
    script = """if True:
        from mpi4py import MPI
        import adios4dolfinx, dolfinx, numpy as np
        path, comm = "run/fields-adios4dolfinx.bp", MPI.COMM_WORLD
        mesh = adios4dolfinx.read_mesh(path, comm)
        phi = dolfinx.fem.Function(dolfinx.fem.functionspace(mesh, ("Lagrange", 1)))
        adios4dolfinx.read_function(path, phi, time=0.5, name="phi_mV")
        tags = [adios4dolfinx.read_meshtags(path, mesh, name).values for name in ("cells", "facets")]
        rows = comm.gather(np.column_stack([phi.function_space.tabulate_dof_coordinates()[:, :2], phi.x.array]))
        tags = comm.gather(np.concatenate(tags))
        if comm.rank == 0:
            np.savez("read.npz", rows=np.concatenate(rows), tags=np.unique(np.concatenate(tags)))
    """
    call("-c", script, module=None, ranks=2)
    read, expected = np.load("read.npz"), result.snapshot(0.5)
    columns, rows = (
        np.abs(axis.values - read["rows"][:, [n]]).argmin(axis=1)
        for n, axis in enumerate((expected.x, expected.r))
    )
    assert largest_gap(read["rows"][:, 2], expected.phi.values[columns, rows]) < 1e-12
    assert list(read["tags"]) == [1, 2, 3, 4, 5]


def test_without_adios4dolfinx_only_that_format_is_refused():
    Path("adios4dolfinx.py").write_text("raise ImportError('absent')")
    hidden = os.environ | {"PYTHONPATH": "."}
    run_case(TINY, out="run")
    assert "make setup" in call("export", "run", status=2, env=hidden)
    assert "make setup" in call(
        "run",
        "unmyelinated",
        "--set",
        'output.fields.formats=["adios4dolfinx"]',
        status=2,
        env=hidden,
    )
    call("export", "run", "--format", "vtx", env=hidden)


def test_users_choose_the_times_and_the_region():
    fields = {"times": ["0.123 ms", "0 ms"], "start": "100 um", "end": "50 %", "distance": "2 um"}
    result = run_case({**TINY, "output.fields": fields})
    snapshot = result.snapshot(0.1)
    assert result.snapshot_times == [0, 0.123]
    assert list(snapshot.x) == pytest.approx([100, 150, 200])
    assert snapshot.r[-2] < 2.505 < snapshot.r[-1]
    with pytest.raises(ap.InputError, match="outside the stored region"):
        result.sample("300 um", distance="1 um")


def test_sampling_the_fields_gives_what_a_probe_there_recorded(short):
    sampled = short.sample("50.5 %", distance="5 um").sel(time=[0, 0.6, 0.9, 1.5], method="nearest")
    for name, unit in (("phi", "mV"), ("K", "mM")):
        np.testing.assert_allclose(
            sampled[name], short.traces[f"5um.{name}_{unit}"].sel(time=sampled.time), rtol=1e-9
        )
