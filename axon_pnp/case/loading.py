"""From a name, a file or another case to a checked case, and back to TOML."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import ValidationError
from pydantic_core import ErrorDetails

from axon_pnp.case.checks import check_case
from axon_pnp.case.overrides import Document, merge, override
from axon_pnp.case.schema import Case
from axon_pnp.case.table import KeyProblem, suggestion
from axon_pnp.case.text import read_text
from axon_pnp.case.waveform_file import read_waveform
from axon_pnp.errors import InputError
from axon_pnp.physics.channels import Channel

type CaseSource = Case | str | os.PathLike[str]

BUILT_IN_CASES = {
    path.stem: path
    for path in sorted((Path(__file__).parent / "builtin").glob("*.toml"), key=lambda p: p.stem)
}
_LONGEST_CHAIN = 50


def load_case(source: CaseSource, overrides: Mapping[str, Any] | None = None) -> Case:
    """Load a built-in case, a TOML file or a variant of a case, and check it.

    `overrides` maps dotted keys to values as a case file has them, as in
    `{"geometry.radius": "1 um", "stimuli.0.amplitude": "2 nA"}`. Raises InputError.
    """
    if isinstance(source, Case):
        document = _document_of(source)
    else:
        document = _read_chain(_find(os.fspath(source), Path()), ())
    for dotted_key, value in (overrides or {}).items():
        document = override(document, dotted_key, value)
    _read_references(document, Path())
    try:
        case = Case.model_validate(document)
        check_case(case)
    except ValidationError as error:
        raise InputError(_explain(error.errors()[0])) from None
    except KeyProblem as problem:
        raise InputError(f"{problem.key}: {problem}") from None
    return case


def to_toml(case: Case) -> str:
    """Write a case out in full."""
    return tomli_w.dumps(case.model_dump(mode="json", exclude_none=True))


def _document_of(case: Case) -> Document:
    document = case.model_dump(mode="json", exclude_none=True)
    for name, spec in case.membrane.channels.items():
        if isinstance(spec.kinetics, Channel):
            document["membrane"]["channels"][name]["kinetics"] = spec.kinetics
    return document


def _find(name: str, folder: Path) -> Path:
    if name in BUILT_IN_CASES:
        return BUILT_IN_CASES[name]
    path = folder / os.path.expanduser(name)
    if not os.path.isfile(path):
        hint = "check the path" if path.suffix else suggestion(name, BUILT_IN_CASES)
        raise InputError(f"{str(path)!r} is neither a file nor a built-in case; {hint}")
    return path


def _read_chain(path: Path, children: tuple[Path, ...]) -> Document:
    """Read a file and all that it extends."""
    if path.resolve() in [child.resolve() for child in children]:
        cycle = " → ".join(each.name for each in (*children, path))
        raise InputError(f"extends: these files form a cycle: {cycle}; remove one link")
    if len(children) >= _LONGEST_CHAIN:
        raise InputError(f"extends: more than {_LONGEST_CHAIN} files in a chain; merge some")
    document = _parse(path)
    document.setdefault("name", re.sub(r"[^A-Za-z0-9]+", "-", path.stem)[:40].strip("-") or "case")
    _read_references(document, path.parent)
    parent = document.pop("extends", None)
    if parent is None:
        return document
    if not isinstance(parent, str):
        raise InputError(f"extends: in {path}, give one built-in name or path, in quotes")
    try:
        parent_path = _find(parent, path.parent)
    except InputError as error:
        raise InputError(f"extends: {error}") from None
    merged: Document = merge(_read_chain(parent_path, (*children, path)), document)
    return merged


def _parse(path: Path) -> Document:
    text = read_text(path).replace("−", "-").replace("\xa0", " ")
    try:
        document = tomllib.loads(text)
        merge(None, document)  # dotted keys can nest deeper than any later step could follow
    except RecursionError:
        raise InputError(f"{path}: nested too deeply to be a case") from None
    except ValueError as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip()[:80] if place else ""
        raise InputError(
            f"{path}: not valid TOML: {error}: {line!r}; quantities go in straight quotes, "
            'as in "10 mm", and plain numbers take a decimal point'
        ) from None
    return document


def _read_references(document: Document, folder: Path) -> None:
    """Resolve the paths in a document against the folder of the file that names them."""
    if isinstance(document.get("initial_state"), str | os.PathLike):
        start = folder / os.path.expanduser(document["initial_state"])
        document["initial_state"] = os.path.abspath(start)
    stimuli = document.get("stimuli")
    for index, stimulus in enumerate(stimuli if isinstance(stimuli, list) else []):
        if isinstance(stimulus, dict) and isinstance(stimulus.get("file"), str | os.PathLike):
            if stimulus.get("kind") != "waveform":
                raise InputError(f'stimuli.{index}.file: only kind = "waveform" takes a file')
            try:
                samples = read_waveform(folder / os.path.expanduser(stimulus.pop("file")))
            except InputError as error:
                raise InputError(f"stimuli.{index}.file: {error}") from None
            stimulus["times_ms"], stimulus["currents_nA"] = samples


def _explain(error: ErrorDetails) -> str:
    """Word one of pydantic's findings as `key: fault and remedy`."""
    path = [str(part) for part in error["loc"] if part != "[key]"]
    if path[:1] == ["stimuli"]:
        del path[2:3]  # the stimulus' kind, which is no key
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, KeyProblem):
        path.append(cause.key)
    if cause is not None:
        message = str(cause)
    elif error["type"] == "missing":
        message = 'missing; add it, or inherit it with extends = "unmyelinated"'
    elif error["type"].startswith("union_tag"):
        path.append("kind")
        message = 'must be "current", "waveform" or "clamp"'
    else:
        wanted = re.sub(r"valid dictionary.*", "table", error["msg"]).replace("valid tuple", "list")
        message = f"{wanted.replace('Input should', 'must')}, not {error['input']!r:.60}"
    return f"{'.'.join(path)}: {message}"
