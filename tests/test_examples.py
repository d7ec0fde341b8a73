"""The experiments, and the snippets in the manual."""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from helpers import ROOT, TINY, as_flags, call


def script(name):
    return runpy.run_path(str(ROOT / "experiments" / f"{name}.py"))["main"]


def test_velocity_grows_with_the_root_of_the_radius():
    script("velocity")("out", ("0.25 um", "0.5 um"), ("6.3 degC",), "2.5 mm", "3.2 ms")
    thin, thick = pd.read_csv("out/sweep.csv").velocity_m_per_s
    assert thick / thin == pytest.approx(2**0.5, rel=0.03)


def test_a_longer_pulse_needs_less_current():
    brief, long = script("strength_duration")("out", (0.1, 3), 0.5)
    assert brief > 5 * long


def test_the_pump_lessens_the_build_up_of_potassium():
    without, pumped = script("potassium_buildup")("out", 1, "0.3 mm")
    assert 5 < pumped < without


def test_a_fast_potassium_channel_blunts_the_spike():
    plain, blunted = script("own_channel")("out", "1.5 mm")
    assert blunted < plain - 3


def test_unmyelinated_experiment_reproduces_the_resting_potentials():
    call(*as_flags(TINY), "--out", "out", module="axon_pnp.experiments.unmyelinated", ranks=2)
    assert list(pd.read_csv("out/resting-potentials.csv").vm_mV) == pytest.approx(
        [50.62, -82.18, -64.92], abs=0.03
    )
    assert len(list(Path("out/figures").iterdir())) == 5


def test_bundle_experiment_tabulates_all_eight():
    small = {
        "geometry.length": "0.8 mm",
        "mesh.axial_cell": "100 um",
        "time.end": "1.6 ms",
        "model": "electroneutral",
    }
    call(*as_flags(small), "--out", "out", module="axon_pnp.experiments.bundle")
    table = pd.read_csv("out/spikes.csv")
    assert len(table) == 8
    assert table.gap_highest_K_mM[:4].is_monotonic_increasing
    assert len(list(Path("out/figures").iterdir())) == 2


@pytest.mark.slow
def test_extracellular_experiment_compares_both_axons():
    call(
        *as_flags({"geometry.length": "1 mm", "time.end": "1.5 ms"}),
        "--out",
        "out",
        module="axon_pnp.experiments.extracellular",
    )
    for name in ("unmyelinated", "myelinated"):
        assert pd.read_csv(f"out/{name}/comparison/errors.csv").electroneutral_error.iloc[-1] < 0.05


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/extending.md"])
def test_snippets_run(page):
    """Run a page's blocks in order. A TOML block is saved under the name in its first line."""
    blocks = re.findall(r"```(sh|python|toml|csv)\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    runnable = [
        (kind, text)
        for kind, text in blocks
        if not re.search(r"^(make|git|\.) ", text, re.MULTILINE)
    ]
    assert runnable
    for kind, text in runnable:
        if kind in ("toml", "csv"):
            name = re.match(r"# (\S+)", text)[1]
            Path(name).write_text(text)
            if kind == "toml":
                call("check", name)
        else:
            subprocess.run(
                [
                    sys.executable if kind == "python" else "bash",
                    *["-e"] * (kind == "sh"),
                    "-c",
                    text,
                ],
                env=environment,
                check=True,
            )


def test_the_case_reference_is_up_to_date():
    assert (
        runpy.run_path(str(ROOT / "scripts/case_reference.py"))["reference"]()
        == (ROOT / "docs/case.md").read_text()
    )


def test_links_in_the_manual_lead_somewhere():
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]:
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
