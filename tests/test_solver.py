import gc
import tracemalloc
from contextlib import closing

import numpy as np
import pytest
from helpers import (
    REPEATABLE,
    SHORT,
    TINY,
    as_flags,
    assert_same_run,
    call,
    largest_gap,
    run_case,
    velocity,
)
from mpi4py import MPI

import axon_pnp as ap
from axon_pnp.mesh.layout import build_grid
from axon_pnp.running.observer import Observer
from axon_pnp.running.simulation import Simulation

BLOCK = "solver.petsc.sub_0_fieldsplit_potential_"


@pytest.mark.parametrize(
    "choice",
    [{"solver.linear": "direct"}, {BLOCK + "pc_type": "gamg"}, {"solver.petsc.pc_type": "lu"}],
    ids=["direct", "gamg", "own"],
)
def test_other_linear_solvers_give_the_same_run(choice):
    assert largest_gap(run_case(TINY | choice).membrane.vm, run_case(TINY).membrane.vm) < 0.01


def test_petsc_options_are_passed_on_or_complained_of(caplog, capfd):
    run_case(
        {
            **TINY,
            "time.end": "0.01 ms",
            "solver.petsc": {"ksp_converged_reason": True, "ksp_montor": True},
        }
    )
    assert "solver.petsc.ksp_montor: PETSc has not used" in caplog.text
    assert "ksp_converged_reason" not in caplog.text
    with pytest.raises(ap.InputError, match=r"solver\.petsc: .*nonsense"):
        run_case({**TINY, "solver.petsc.ksp_type": "nonsense"})


def test_the_jacobian_is_kept_and_the_preconditioner_is_strong(short):
    counts, steps = short.summary["performance"], short.summary["steps"]
    assert counts["jacobians"] < steps / 3
    assert counts["linear_iterations"] < 6 * counts["newton_iterations"]


def test_the_whole_scheme_with_its_gates_is_of_second_order():
    traces = [
        run_case(
            {
                **TINY,
                "stimuli.0.amplitude": "0.3 nA",
                "solver": {"max_step": f"{step} ms", "tolerance": 0.1},
            }
        ).traces["membrane.vm_mV"]
        for step in (2.0**-6, 2.0**-7, 2.0**-8)
    ]
    assert traces[0].max() > 0
    assert np.log2(largest_gap(*traces[:2]) / largest_gap(*traces[1:])) > 1.8


def test_the_published_scheme_takes_the_published_steps():
    result = run_case({"geometry.length": "0.5 mm", "time.end": "1 ms"}, "unmyelinated-2014")
    growing = np.log(10) / np.log(1.1)  # from 1 to 10 µs, which covers 0.09 ms
    assert result.summary["steps"] == pytest.approx(growing + 91, abs=3)
    assert result.summary["membranes"][0]["spike_times_ms"]


def test_electroneutral_model_matches_on_a_short_axon(short):
    call(
        "run",
        "unmyelinated",
        *as_flags(SHORT),
        "--set",
        "model=electroneutral",
        "--out",
        "cheap",
        ranks=2,
    )
    cheap = ap.load_result("cheap")
    assert cheap.summary["unknowns"] < 0.7 * short.summary["unknowns"]
    assert cheap.summary["ion_balance_error"] < 1e-3
    assert velocity(cheap) == pytest.approx(velocity(short), rel=0.01)
    for name in ("100nm.phi_mV", "1um.phi_mV", "20um.phi_mV"):
        assert largest_gap(cheap.traces[name], short.traces[name]) < 0.05 * np.ptp(
            short.traces[name].values
        )


def test_cases_in_one_process_do_not_affect_each_other():
    for degrees in (25, 10):
        changes = {**TINY, "temperature": f"{degrees} degC"}
        call("run", "unmyelinated", *as_flags(changes), "--out", degrees)
        assert (
            largest_gap(
                run_case(changes).traces.to_dataarray(),
                ap.load_result(str(degrees)).traces.to_dataarray(),
            )
            < REPEATABLE
        )


def test_memory_does_not_grow_with_the_steps():
    case = ap.load_case("unmyelinated", {**TINY, "solver.max_step": "1 us"})
    with closing(Simulation(case, build_grid(case), MPI.COMM_WORLD)) as simulation:
        observer, held = Observer(simulation), []
        tracemalloc.start()
        for _ in range(2):
            for _ in range(150):
                simulation.advance()
                observer.observe()
            gc.collect()
            held.append(tracemalloc.get_traced_memory()[0])
        tracemalloc.stop()
    assert held[1] - held[0] < 150 * simulation.state.values.nbytes / 20


@pytest.mark.slow
def test_full_size_experiment_agrees_between_one_and_two_ranks():
    call("--out", "two", module="axon_pnp.experiments.unmyelinated", ranks=2)
    two = ap.load_result("two")
    assert_same_run(two, ap.run("unmyelinated"), vm=0.01)
    assert two.summary["performance"]["peak_memory_a_rank_MB"] < 1000
    assert sum(path.stat().st_size for path in two.folder.rglob("*")) < 100e6
