import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from helpers import (
    REPEATABLE,
    ROOT,
    SHORT,
    TINY,
    as_flags,
    assert_same_run,
    call,
    largest_gap,
    run_case,
)

import axon_pnp as ap
from axon_pnp.solver.compiler import cache_folder


def test_run_writes_the_documented_folder():
    output = call("run", "unmyelinated", *as_flags(SHORT), "-n", 2)
    assert output.count("Simulated 3 ms") == 1
    assert 5 <= len(re.findall(r"unmyelinated: [\d.]+ of 3 ms, about", output)) <= 11
    folder = Path("runs/unmyelinated")
    summary = json.loads((folder / "summary.json").read_text())
    assert (summary["format_version"], summary["status"], summary["ranks"]) == (1, "finished", 2)
    assert summary["membranes"][0].keys() == {
        "resting_potential_mV",
        "peak_mV",
        "spike_times_ms",
        "velocity_m_per_s",
    }
    assert (
        (folder / "traces.csv")
        .read_text()
        .startswith("time_ms,membrane.vm_mV,axis.phi_mV,axis.Na_mM,")
    )
    with xr.open_dataset(folder / "results.nc") as data:
        assert data.vm.dims == ("time", "membrane", "x")
        assert all("units" in variable.attrs for variable in data.variables.values())
        np.testing.assert_allclose(data.time, np.arange(301) / 100)
        gates = [float(data[f"gate.{name}"][0, 0, 0]) for name in ("hh_na.m", "hh_na.h", "hh_k.n")]
    np.testing.assert_allclose(gates, [0.0529325, 0.5961208, 0.3176769], atol=1e-6)
    assert (folder / "overview.png").stat().st_size > 50_000


@pytest.mark.parametrize("ranks", [2, 3, 4])
def test_ranks_agree(ranks, short):
    call("run", "unmyelinated", *as_flags(SHORT), "--out", "parallel", ranks=ranks)
    assert_same_run(ap.load_result("parallel"), short, vm=0.01)


def test_the_stored_case_gives_the_same_result(short):
    again = ap.run(short.folder / "case.toml")
    assert again.case == short.case
    assert largest_gap(again.traces.to_dataarray(), short.traces.to_dataarray()) < REPEATABLE


def test_an_earlier_run_is_only_replaced_when_asked(short):
    shutil.copytree(short.folder, "earlier")
    Path("earlier/notes.txt").write_text("mine")
    assert "holds an earlier run" in call("run", "unmyelinated", "--out", "earlier", status=2)
    assert ap.load_result("earlier").summary == short.summary
    replaced = ap.run(
        ap.load_case("unmyelinated", {**TINY, "output.fields.times": ["1 ms"]}),
        "earlier",
        overwrite=True,
    )
    assert replaced.snapshot_times == [1]
    assert Path("earlier/notes.txt").read_text() == "mine"


def test_files_that_no_run_wrote_are_never_replaced():
    Path("summary.json").write_text("{}")
    Path("case.toml").write_text('extends = "unmyelinated"')
    with pytest.raises(ap.InputError, match=r"holds case\.toml"):
        ap.run("case.toml", ".", overwrite=True)


def test_default_folders_are_always_new():
    assert [run_case(TINY).folder.name for _ in range(2)] == ["unmyelinated", "unmyelinated-2"]


@pytest.mark.parametrize(
    ("arguments", "ranks", "message"),
    [
        (["unmyelinated", "--set", "geometry.radius=1"], 1, "geometry.radius: 1 needs a unit"),
        (["unmyelinated", "--set", "geometry.radius=1"], 2, "geometry.radius: 1 needs a unit"),
        (["unmyelinted"], 1, "did you mean 'unmyelinated'"),
        (["unmyelinated", "--set", "geometry.length=90 m"], 1, "GB of memory"),
        (["unmyelinated", "--set", "time.end=100 hour"], 1, "the disk has"),
        (
            ["unmyelinated", "--set", "geometry.length=0.3 mm", "--set", "mesh.axial_cell=1 mm"],
            2,
            "start fewer",
        ),
        (["unmyelinated", "--out", "/dev/null/run"], 2, "not a folder that can be written"),
    ],
)
def test_bad_input_gives_one_line_and_no_folder(arguments, ranks, message):
    output = call("run", *arguments, ranks=ranks, status=2)
    assert message in output
    assert len(output.splitlines()) == 1
    assert not Path("runs").exists()


def test_cases_init_and_check():
    assert len(call("cases").splitlines()) == 6
    call("init", "--out", "mine.toml")
    assert "exists" in call("init", "--out", "mine.toml", status=2)
    facts = call("check", "mine.toml")
    for expected in (
        "0.922 nm outside",
        "2.160 S/m inside, 1.410 S/m outside",
        "-64.92 mV",
        "unknowns",
        "memory",
    ):
        assert expected in facts


def test_help_imports_no_numerical_library():
    imported = call("-X", "importtime", "-m", "axon_pnp", "--help", module=None)
    assert not re.search(r"\| +(numpy|pydantic|mpi4py|dolfinx)", imported)


def test_a_changed_case_compiles_nothing(short):
    shutil.copytree(cache_folder(), "cache")
    changes = {
        **TINY,
        "temperature": "20 degC",
        "geometry.radius": "2 um",
        "membrane.pump.balanced": "true",
    }
    before = set(Path("cache").glob("*.so"))
    call(
        "run",
        "unmyelinated",
        *as_flags(changes),
        env=os.environ | {"AXON_PNP_CACHE": "cache", "CC": "false"},
    )
    assert set(Path("cache").glob("*.so")) == before


def test_every_public_name_exists_and_is_documented():
    manual = (ROOT / "docs/python.md").read_text()
    for name in ap.__all__:
        assert getattr(ap, name).__doc__
        assert f"`{name}" in manual


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_pip_install_is_all_it_takes(source, tmp_path):
    def shell(*arguments):
        subprocess.run(list(map(str, arguments)), check=True, env=os.environ | {"PYTHONPATH": ""})

    target = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        shell(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, ROOT)
        (target,) = tmp_path.glob("*.whl")
    shell(sys.executable, "-m", "venv", "fresh")
    shell("fresh/bin/pip", "install", "--quiet", target)
    shell("fresh/bin/axon-pnp", "run", "unmyelinated", "-n", 2, *as_flags(SHORT), "--out", "run")
    assert ap.load_result("run").summary["membranes"][0]["spike_times_ms"]
