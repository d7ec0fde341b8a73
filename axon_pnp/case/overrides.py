"""Merging cases and changing single keys, before validation."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

from axon_pnp.errors import InputError

type Document = dict[str, Any]


def merge(base: Any, change: Any, *, keep_false: bool = False) -> Any:
    """Merge tables and replace all else. None and, outside PETSc's options, false remove a key."""
    if not isinstance(change, Mapping):
        return _plain(change)
    merged = dict(base) if isinstance(base, dict) else {}
    for name, value in change.items():
        if value is None or (value is False and not keep_false):
            merged.pop(name, None)
        else:
            merged[name] = merge(merged.get(name), value, keep_false=name == "petsc")
    return merged


def _plain(value: Any) -> Any:
    """Copy a value, with tuples and NumPy values as the types that TOML has."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [merge(None, item) for item in value]
    return value


def override(document: Document, dotted_key: str, value: Any) -> Document:
    """Return a document with one key changed, as in `stimuli.0.amplitude`."""

    def descend(node: Any, path: list[str]) -> Any:
        step, *rest = path
        if not isinstance(node, list):
            if not rest:
                return merge(node, {step: value}, keep_false=".petsc." in dotted_key)
            table = node if isinstance(node, dict) else {}
            return {**table, step: descend(table.get(step), rest)}
        if not step.isdecimal() or int(step) >= len(node):
            raise InputError(
                f"{dotted_key}: the list has {len(node)} entries, counted from 0; "
                "name one of them, or set the whole list"
            )
        entries = list(node)
        entry = entries[int(step)]
        entries[int(step)] = descend(entry, rest) if rest else merge(entry, value)
        return entries

    path = re.sub(r"\[(\d+)\]", r".\1", dotted_key.strip()).split(".")
    if not all(path) or len(path) > 20:
        raise InputError(f"{dotted_key!r} is not a key; write one like geometry.radius")
    changed: Document = descend(document, path)
    return changed


def parse_value(text: str) -> Any:
    """Read a value from the command line: as TOML where it is, else as plain text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text.strip()


def split_assignment(assignment: str) -> tuple[str, str]:
    """Split KEY=VALUE."""
    name, equals, value = assignment.partition("=")
    if not equals:
        raise InputError(f'{assignment!r} lacks a value; write KEY=VALUE, as in time.end="5 ms"')
    return name.strip(), value


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """Read the KEY=VALUE texts of `--set`."""
    return {name: parse_value(value) for name, value in map(split_assignment, assignments)}
