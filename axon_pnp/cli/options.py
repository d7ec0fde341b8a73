"""Arguments that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

if TYPE_CHECKING:
    from axon_pnp.case.schema import Case

CaseName = Annotated[str, Argument(metavar="CASE", help="A built-in case's name, or a TOML file.")]
RunFolder = Annotated[Path, Argument(metavar="RUN", help="A run's folder.")]
Settings = Annotated[
    list[str] | None,
    Option(
        "--set", metavar="KEY=VALUE", help='Change a key, as in geometry.radius="1 um". Repeatable.'
    ),
]
Out = Annotated[
    Path | None,
    Option("--out", metavar="DIR", help="The folder to write; else a new one in runs/."),
]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace what an earlier call wrote there.")]
Ranks = Annotated[int | None, Option("-n", "--ranks", min=1, help="Start this many MPI ranks.")]
FigureFormat = Annotated[str, Option("--format", help="png, svg or pdf.")]


def case_from(source: str, settings: list[str] | None) -> "Case":
    """Load a case with the changes of `--set`."""
    from axon_pnp.case.loading import load_case
    from axon_pnp.case.overrides import parse_assignments

    return load_case(source, parse_assignments(settings or []))
