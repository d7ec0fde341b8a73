import numpy as np
import pytest
from helpers import assert_all_pass, call

from axon_pnp.forms import electrodiffusion, measures
from axon_pnp.forms.membrane import MembraneTerms
from axon_pnp.verification import bundle, manufactured, report
from axon_pnp.verification.checks import Check


@pytest.mark.parametrize("name", report.QUICK)
def test_quick_suite(name, bench):
    assert_all_pass(report.QUICK[name](bench))


@pytest.mark.slow
def test_bundle_patterns_hold_with_half_the_cells_and_steps(bench):
    halved = {"mesh.refinement": 2, "solver.tolerance": 2.5e-3 / 8, "model": "electroneutral"}
    assert_all_pass(bundle.patterns(bench, halved))


@pytest.mark.slow
@pytest.mark.parametrize("name", report.FULL)
def test_full_suite(name):
    print(call("verify", "--only", name, ranks=2 if name == "myelinated" else 1, timeout=7200))


def flip_drift(monkeypatch):
    def flux(medium, state, ion):
        n, grad = medium.concentration(state, ion), electrodiffusion.grad
        return -medium.diffusivity[ion] * (
            grad(n) - medium.valence[ion] * n * grad(state[len(state) - 1])
        )

    monkeypatch.setattr(electrodiffusion, "ion_flux", flux)


def drop_r_weight(monkeypatch):
    monkeypatch.setattr(
        measures.Axisymmetric, "__call__", lambda self, integrand: integrand * self.measure
    )


def drop_area_ratio(monkeypatch):
    lost = MembraneTerms.lost_inside

    def per_own_area(self, ion):
        r = measures.radius(self.fields.state.function_space.mesh)
        return lost(self, ion) * (r + self.reach) / r

    monkeypatch.setattr(MembraneTerms, "lost_inside", per_own_area)


@pytest.mark.slow
@pytest.mark.parametrize("fault", [flip_drift, drop_r_weight, drop_area_ratio])
def test_a_fault_in_the_forms_is_caught(fault, monkeypatch):
    fault(monkeypatch)
    lines = []
    with pytest.raises(report.RunError, match="missed"):
        report.verify(["manufactured"], full=False, out=None, say=lines.append)
    assert any(line.startswith("MISS") for line in lines)


def test_command_prints_the_table_and_draws_the_plots(tmp_path):
    output = call("verify", "--only", "manufactured", "--out", "checked")
    assert "4 of 4 checks passed" in output
    assert (tmp_path / "checked/convergence.png").stat().st_size > 10_000


def test_a_miss_is_an_error(monkeypatch):
    monkeypatch.setattr(manufactured, "_errors", lambda case, cells: np.ones(4) / cells)
    with pytest.raises(report.RunError, match="4 checks were missed"):
        report.verify(["manufactured"], full=False, out=None, say=print)


def test_nan_never_passes():
    assert not Check("", np.nan, 0, 1e9, "").passed
