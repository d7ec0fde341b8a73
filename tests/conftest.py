import pytest
from helpers import SHORT, run_case
from hypothesis import settings
from matplotlib.figure import Figure
from mpi4py import MPI

from axon_pnp.plotting import figures, overview  # noqa: F401  (binds the real overview first)
from axon_pnp.verification.checks import Bench

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _work_in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def _spare_the_overview(monkeypatch):
    """Drawing it takes as long as a tiny run. The runs in processes of their own still draw it."""
    monkeypatch.setattr(overview, "overview", lambda result: Figure((1, 1)))


@pytest.fixture(scope="session")
def short(tmp_path_factory):
    """A finished run of the short axon. Tests that write to it take a copy."""
    return run_case(SHORT, out=tmp_path_factory.mktemp("short"))


@pytest.fixture(scope="session")
def bench(tmp_path_factory):
    return Bench(tmp_path_factory.mktemp("bench"), MPI.COMM_WORLD)
