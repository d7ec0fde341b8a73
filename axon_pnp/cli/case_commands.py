"""Commands that work on a case without running it."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from axon_pnp.cli.launching import is_root
from axon_pnp.cli.options import CaseName, Overwrite, Settings, case_from
from axon_pnp.cli.reporting import say
from axon_pnp.errors import InputError

OutFile = Annotated[Path | None, Option("--out", metavar="FILE", help="The file to write.")]


def cases() -> None:
    """List the built-in cases."""
    from axon_pnp.case.loading import BUILT_IN_CASES

    for name, path in BUILT_IN_CASES.items():
        say(f"{name:<19}{path.read_text(encoding='utf-8').splitlines()[0].removeprefix('# ')}")


def init(
    case: Annotated[str, Argument(metavar="CASE", help="A built-in case's name.")] = "unmyelinated",
    out: OutFile = None,
    overwrite: Overwrite = False,
) -> None:
    """Write a commented copy of a built-in case, to edit."""
    from axon_pnp.case.loading import BUILT_IN_CASES
    from axon_pnp.case.table import suggestion

    if case not in BUILT_IN_CASES:
        raise InputError(f"{case!r} is not a built-in case; {suggestion(case, BUILT_IN_CASES)}")
    if is_root():
        path = _new_file(out or Path(f"{case}.toml"), overwrite)
        path.write_bytes(BUILT_IN_CASES[case].read_bytes())
        say(f"Wrote {path}. Edit it, then: axon-pnp run {path}")


def check(case: CaseName, settings: Settings = None) -> None:
    """Validate a case, and print its rest and size."""
    loaded = case_from(case, settings)
    from axon_pnp.running.inspection import inspect_case

    facts = inspect_case(loaded)
    say(f"{case} is valid.", *(f"  {name:<19}{value}" for name, value in facts.items()))


def mesh(
    case: CaseName, settings: Settings = None, out: OutFile = None, overwrite: Overwrite = False
) -> None:
    """Write a case's mesh as a gmsh file, in µm."""
    from axon_pnp.mesh.gmsh_model import write_msh
    from axon_pnp.mesh.layout import build_grid
    from axon_pnp.running.plan import estimate_needs

    loaded = case_from(case, settings)
    grid = build_grid(loaded)
    estimate_needs(loaded, grid).check_memory()
    if out is not None and out.suffix != ".msh":
        raise InputError(f"--out: {out} must end in .msh")
    if is_root():
        path = _new_file(out or Path(f"{loaded.name}.msh"), overwrite)
        write_msh(grid, path)
        say(f"Wrote {path}: {len(grid.x)} × {len(grid.r)} vertices.")


def _new_file(path: Path, overwrite: bool) -> Path:
    if path.exists() and not overwrite:
        raise InputError(f"--out: {path} exists; choose another name, or add --overwrite")
    path.parent.mkdir(parents=True, exist_ok=True)
    return path
