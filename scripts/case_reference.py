"""Write the tables of docs/case.md from the schema, below the page's own introduction."""

import json
import types
import typing
from collections.abc import Iterator
from pathlib import Path

from pydantic.fields import FieldInfo

from axon_pnp.case.schema import Case
from axon_pnp.case.table import Position, Table
from axon_pnp.case.units import Unit

PAGE = Path(__file__).parents[1] / "docs/case.md"
MARK = "<!-- `make reference` writes the rest of this page from the schema. -->"
PLAIN = {int: "integer", float: "number", str: "text", bool: "true or false", Position: "position"}


def leaves(annotation: object, suffix: str = "") -> Iterator[tuple[object, str]]:
    """Yield what a key can hold, each with what its containers add to the key."""
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is typing.Annotated:
        units = [each for each in arguments if isinstance(each, Unit)]
        yield from [(units[0], suffix)] if units else leaves(arguments[0], suffix)
    elif origin in (typing.Union, types.UnionType):
        for each in arguments:
            yield from leaves(each, suffix) if each is not type(None) else []
    elif origin is tuple:
        yield from leaves(arguments[0], "[]")
    elif origin is dict:
        yield from leaves(arguments[1], ".NAME")
    else:
        yield annotation, suffix


def is_table(leaf: object) -> bool:
    """Whether something is a table with keys of its own."""
    return isinstance(leaf, type) and issubclass(leaf, Table)


def value_kind(leaf: object) -> str:
    """Say in a word or two what a value looks like."""
    if isinstance(leaf, Unit):
        return f"like `{leaf.symbol}`"
    if choices := typing.get_args(leaf):
        return ", ".join(f'`"{each}"`' for each in choices)
    return "table" if is_table(leaf) else PLAIN.get(leaf, "Python object")


def default_text(field: FieldInfo) -> str:
    """Return a default as it is typed."""
    if field.is_required():
        return "required"
    return "" if field.default in (None, (), {}) else f"`{json.dumps(field.default)}`"


def sections(table: type[Table], path: str) -> Iterator[str]:
    """Yield the lines for a table, and then for the tables within it."""
    title = f"`[[{path[:-2]}]]`" if path.endswith("[]") else f"`[{path}]`" if path else "Top level"
    if "kind" in table.model_fields:
        title += f", kind {value_kind(table.model_fields['kind'].annotation)}"
    yield from (f"## {title}", "")
    if path:
        yield from (" ".join((table.__doc__ or "").split()), "")
    yield from ("| key | value | default | meaning |", "|---|---|---|---|")
    inner = []
    for name, field in table.model_fields.items():
        held = list(leaves(field.rebuild_annotation()))
        container = {"[]": "list: ", ".NAME": "by name: ", "": ""}[held[0][1]]
        kinds = " or ".join(dict.fromkeys(value_kind(leaf) for leaf, _ in held))
        yield f"| `{name}` | {container}{kinds} | {default_text(field)} | {field.description} |"
        prefix = f"{path.removesuffix('[]')}.{name}".lstrip(".")
        inner += [(leaf, prefix + suffix) for leaf, suffix in held if is_table(leaf)]
    yield ""
    for leaf, inner_path in inner:
        if not inner_path.endswith(".beta"):  # it is like alpha
            yield from sections(leaf, inner_path)


def reference() -> str:
    """Return the page as it should be."""
    introduction = PAGE.read_text().partition(MARK)[0]
    return introduction + "\n".join([MARK, "", *sections(Case, "")])


if __name__ == "__main__":
    PAGE.write_text(reference())
