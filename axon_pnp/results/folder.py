"""The files in a run's folder, and who may write them."""

import errno
import fcntl
import itertools
import json
import os
import shutil
from pathlib import Path
from typing import Any

from axon_pnp.errors import InputError

FORMAT_VERSION = 1

CASE = "case.toml"
SUMMARY = "summary.json"
TRACES = "traces.csv"
RECORDS = "results.nc"
OVERVIEW = "overview.png"
SNAPSHOTS = "fields"
XDMF = "fields.xdmf"
STRETCHED_XDMF = "fields-stretched.xdmf"
CHECKPOINTS = "checkpoints"
EXPORTS = {"vtx": "fields-vtx.bp", "adios4dolfinx": "fields-adios4dolfinx.bp"}
FIGURES = "figures"
COMPARISON = "comparison"
_WRITTEN_BY_A_RUN = (
    CASE,
    SUMMARY,
    TRACES,
    RECORDS,
    OVERVIEW,
    SNAPSHOTS,
    XDMF,
    STRETCHED_XDMF,
    CHECKPOINTS,
    *EXPORTS.values(),
)
_LOCK = ".lock"
_RESERVE = 1 << 16  # bytes held back, so that a full disk can still be reported in the summary


def write_atomically(path: Path, content: str | bytes, *, durable: bool = False) -> None:
    """Write a file so that a kill leaves either the old one or the new one."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        partial.unlink(missing_ok=True)
        raise OSError(error.errno, error.strerror, str(path)) from None


def remove(path: Path) -> None:
    """Remove a file or folder if it is there."""
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def new_folder(name: str) -> Path:
    """Create and return runs/NAME, or the first of runs/NAME-2, … that does not exist yet."""
    for number in itertools.count(1):
        path = Path("runs", name if number == 1 else f"{name}-{number}")
        if not os.path.lexists(path):
            try:
                path.mkdir(parents=True)
            except OSError as error:
                if os.path.lexists(path):
                    continue  # another run was faster
                raise _unwritable(path, error) from None
            return path
    raise AssertionError


def nearest_existing(path: Path) -> Path:
    """Return a path, or the first of its parents that exists."""
    return next(each for each in (path, *path.absolute().parents) if os.path.exists(each))


def check_free(path: Path, *, overwrite: bool) -> None:
    """Refuse a folder that cannot be written, or in which a run would replace anything."""
    existing = nearest_existing(path)
    if not existing.is_dir() or not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(f"--out: {existing} is not a folder that can be written; choose another")
    taken = [name for name in _WRITTEN_BY_A_RUN if os.path.lexists(path / name)]
    if taken and not _holds_a_run(path):
        raise InputError(
            f"--out: {path} holds {taken[0]}, which a run would replace; choose another folder"
        )
    if taken and not overwrite:
        raise InputError(
            f"--out: {path} holds an earlier run; choose another folder, resume that run, "
            "or replace it with --overwrite (overwrite=True from Python)"
        )


def _holds_a_run(path: Path) -> bool:
    try:
        return "status" in read_summary(path)
    except InputError:
        return False


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"--out: cannot write to {path}: {error.strerror}; choose another folder")


class FolderLock:
    """The sole right to write to a folder. It ends with the process, however that ends."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            path.mkdir(parents=True, exist_ok=True)
            self._file = (path / _LOCK).open("ab", buffering=0)
        except OSError as error:
            raise _unwritable(path, error) from None
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EACCES):  # else the file system has no locks
                self._file.close()
                raise InputError(
                    f"another run is writing to {path}; wait for it, or choose another folder"
                ) from None

    def clear(self, *, overwrite: bool) -> None:
        """Make way for a new run, removing only what an earlier one and its studies wrote."""
        check_free(self.path, overwrite=overwrite)
        if (self.path / SUMMARY).exists():
            write_summary(self.path, {"status": "running", "time_ms": 0})
            for name in {*_WRITTEN_BY_A_RUN, FIGURES, COMPARISON} - {SUMMARY}:
                remove(self.path / name)

    def reserve_space(self) -> None:
        """Hold some of the disk back."""
        self._file.write(bytes(_RESERVE))

    def release_space(self) -> None:
        """Give it up again."""
        self._file.truncate(0)

    def close(self) -> None:
        """Let others write."""
        self.release_space()
        self._file.close()


def write_summary(folder: Path, summary: dict[str, Any]) -> None:
    """Replace summary.json."""
    text = json.dumps({"format_version": FORMAT_VERSION, **summary}, indent=2, allow_nan=False)
    write_atomically(folder / SUMMARY, text + "\n", durable=True)


def read_summary(folder: Path) -> dict[str, Any]:
    """Read summary.json, and refuse what is no run of a known format."""
    try:
        summary: dict[str, Any] = json.loads((folder / SUMMARY).read_text())
        version = int(summary["format_version"])
    except OSError:
        raise InputError(f"{folder} has no readable {SUMMARY}; name the folder of a run") from None
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{folder / SUMMARY} is damaged, or was not written by axon-pnp") from None
    if version > FORMAT_VERSION:
        raise InputError(
            f"{folder} has format {version}, which is newer than this axon-pnp; upgrade it"
        )
    return summary
