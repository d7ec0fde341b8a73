"""What all tables of a case share: immutability, strict keys, names and positions."""

import difflib
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    model_validator,
)

from axon_pnp.case.units import format_quantity, parse_number, parse_quantity


class KeyProblem(ValueError):
    """A fault in a key below the table that is being validated."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Name the choice that a word most likely misspells, or else list them all."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(word.lower(), by_lower_case, n=1)
    if close:
        return f"did you mean {by_lower_case[close[0]]!r}?"
    return f"choose from {', '.join(by_lower_case.values()) or 'nothing: none is defined'}"


class Table(BaseModel):
    """A frozen table that refuses keys it does not know."""

    model_config = ConfigDict(
        frozen=True, allow_inf_nan=False, validate_default=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, dict):
            for key in given:
                if key not in cls.model_fields:
                    hint = suggestion(str(key), cls.model_fields)
                    for name, field in cls.model_fields.items():
                        if key in getattr(field.annotation, "model_fields", ()):
                            hint = f"did you mean '{name}.{key}'?"
                    raise KeyProblem(str(key), f"unknown key; {hint}")
        return given

    def _require_one_of(self, *keys: str) -> None:
        if sum(getattr(self, key) is not None for key in keys) != 1:
            raise ValueError(f"give exactly one of {', '.join(keys)}")


def key(description: str, default: Any = ..., **limits: Any) -> Any:
    """Declare a key. The case reference in the manual is generated from these."""
    return Field(default, description=description, **limits)


def check_name(name: str) -> str:
    """Allow only names that mean nothing special in CSV, XML, figures or paths."""
    if not re.fullmatch(r"[A-Za-z0-9]([A-Za-z0-9_ .+-]{0,38}[A-Za-z0-9_+-])?", name):
        raise ValueError(
            f"the name {name[:50]!r} must start with a letter or digit and hold at most 40 "
            "ASCII letters, digits, spaces and _ . + -"
        )
    return name


def _check_no_dot(name: str) -> str:
    if "." in name:
        raise ValueError(f"a dot separates the parts of a key; write {name.replace('.', '_')}")
    return name


@dataclass(frozen=True)
class Position:
    """A place along the axon: in µm, as a percentage of the length, or a node of Ranvier."""

    measure: Literal["um", "%", "node", "middle node"]
    value: float = 0

    @classmethod
    def parse(cls, text: object) -> "Position":
        """Read "5 mm", "50 %", "node 3" or "middle node"."""
        if isinstance(text, str):
            if text.strip() == "middle node":
                return cls("middle node")
            if node := re.fullmatch(r"node\s*(\d{1,9})", text.strip()):
                return cls("node", int(node[1]))
            if text.strip().endswith("%"):
                return cls("%", parse_number(text.strip()[:-1]))
        return cls("um", parse_quantity(text, "um"))

    def __str__(self) -> str:
        if self.measure == "middle node":
            return self.measure
        if self.measure == "node":
            return f"node {self.value:.0f}"
        return format_quantity(self.value, self.measure)


Name = Annotated[str, AfterValidator(check_name)]
KeyName = Annotated[Name, AfterValidator(_check_no_dot)]
Place = Annotated[Position, PlainValidator(Position.parse), PlainSerializer(str)]
Count = Annotated[int, Field(strict=True, ge=1)]
Number = Annotated[float, Field(strict=True)]
Permittivity = Annotated[float, Field(strict=True, ge=1e-6, le=1e4)]
