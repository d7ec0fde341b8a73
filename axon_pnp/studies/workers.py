"""Running many cases at once, each in a process of its own, so that a crash costs only one."""

import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import cloudpickle

from axon_pnp.case.schema import Case
from axon_pnp.errors import InputError, RunError, RunInterrupted
from axon_pnp.physics.channels import Channel
from axon_pnp.results import folder as files
from axon_pnp.results.checkpoint import checkpoint_files
from axon_pnp.running.guards import deferred_signals
from axon_pnp.running.runs import resume, run

_LAUNCHER_VARIABLES = ("PMI_", "PMIX_", "OMPI_", "HYDRA_", "SLURM_")  # would make a worker a rank
_POLL = 0.05  # s


def finished_summary(folder: Path) -> dict[str, Any] | None:
    """Return the summary of the run in a folder, if there is one and it has finished."""
    if not (folder / files.SUMMARY).exists():
        return None
    summary = files.read_summary(folder)
    return summary if summary["status"] == "finished" else None


class _Worker:
    def __init__(self, folder: Path, case: Case) -> None:
        self.folder = folder
        self._messages = tempfile.TemporaryFile()  # noqa: SIM115  (closed by last_words)
        environment = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(_LAUNCHER_VARIABLES)
        }
        with tempfile.TemporaryFile() as orders:
            pickle.dump(sys.path, orders)
            cloudpickle.dump((folder, case), orders)  # carries a script's own channel classes along
            orders.seek(0)
            command = [sys.executable, "-m", __name__]
            self.process = subprocess.Popen(
                command, stdin=orders, stderr=self._messages, env=environment
            )

    def last_words(self) -> str:
        """Return why the process failed, or nothing if it did not."""
        with self._messages as messages:
            messages.seek(0)
            lines = messages.read().decode(errors="replace").strip().splitlines()
        status = self.process.returncode
        return (
            ""
            if status == 0
            else lines[-1]
            if lines and status > 0
            else f"ended with status {status}"
        )


def run_all(cases: Mapping[Path, Case], jobs: int, progress: bool) -> tuple[dict[Path, str], int]:
    """Finish each case in its folder. Returns the errors by folder, and a signal's number or 0."""
    waiting = [folder for folder in cases if finished_summary(folder) is None]
    total, done = len(waiting), 0
    running: list[_Worker] = []
    errors: dict[Path, str] = {}
    with deferred_signals() as received:
        while running or waiting:
            if received:
                waiting.clear()
                for worker in running:
                    worker.process.terminate()
            while waiting and len(running) < jobs:
                folder = waiting.pop(0)
                running.append(_Worker(folder, cases[folder]))
            time.sleep(_POLL)
            for worker in [each for each in running if each.process.poll() is not None]:
                running.remove(worker)
                error, done = worker.last_words(), done + 1
                if error and not received:
                    errors[worker.folder] = error
                if progress and not received:
                    outcome = "failed" if error else "finished"
                    print(f"{done} of {total}: {worker.folder.name} {outcome}", flush=True)
    return errors, max(received, default=0)


def _work() -> None:
    sys.path[:] = pickle.load(sys.stdin.buffer)
    folder, case = pickle.load(sys.stdin.buffer)
    kinetics = {
        f"membrane.channels.{name}.kinetics": spec.kinetics
        for name, spec in case.membrane.channels.items()
        if isinstance(spec.kinetics, Channel)
    }
    try:
        if checkpoint_files(folder):
            resume(folder, kinetics)
        else:
            run(case, folder, overwrite=True)
    except (InputError, RunError, RunInterrupted) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    _work()
