"""Quantities as people type them, converted once to the package's units."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Annotated, Any

import pint
from pydantic import GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema

_NUMBER = r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d{1,3})?"
_FACTOR = r"[A-Za-zµμΩ°%_]+(?:\^?-?[1-9])?"
# Only names with one-digit powers reach pint, which would evaluate any arithmetic.
_UNIT = re.compile(rf"(?:1?/)?{_FACTOR}(?:[*/ ]{_FACTOR}){{0,5}}")
_LONGEST_TEXT = 80
_SIGNIFICANT_DIGITS = 14  # drops the round-off of a conversion, so equal values are identical


@cache
def _registry() -> pint.UnitRegistry:
    return pint.UnitRegistry()


def _plain(text: str) -> str:
    """Replace typographic digits, signs and spaces with their ASCII forms."""
    text = re.sub("(?<=\\d)(?=[⁻⁰¹²³⁴-⁹])", "^", text)  # 10² must not turn into 102
    text = unicodedata.normalize("NFKC", text.replace("º", "°"))
    return " ".join(re.sub("[−–‒‑]", "-", text).split())


def parse_number(text: str, *, decimal_comma: bool = False) -> float:
    """Read a number. Unless commas are known to be decimal marks, "1,500" is refused."""
    text = _plain(text)
    if not re.fullmatch(_NUMBER, text):
        raise ValueError(f"{text!r} is not a number")
    if not decimal_comma and re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text):
        raise ValueError(
            f"the comma in {text!r} could mark decimals or thousands; "
            f"write {text.replace(',', '.')} or {text.replace(',', '')}"
        )
    number = float(text.replace(",", "."))
    if not math.isfinite(number):
        raise ValueError(f"{text!r} is too large")
    return number


def convert(number: float, unit: str, target: str) -> float:
    """Express a number given in `unit` in `target`."""
    if unit == target:
        return number
    offset, factor = _conversion(unit, target)
    return float(f"{offset + factor * number:.{_SIGNIFICANT_DIGITS}g}")


@lru_cache(maxsize=256)
def _conversion(unit: str, target: str) -> tuple[float, float]:
    tidy = _plain(unit).replace("**", "^").replace("·", "*").replace("° ", "°")
    tidy = re.sub(r" ?([*/^]) ?", r"\1", tidy)
    if not _UNIT.fullmatch(tidy):
        raise ValueError(f"{unit!r} is not a unit; use one like {target}")
    if huge := re.search(r"\b[MP][smAVSM]\b", tidy):
        raise ValueError(f"the capital in {huge[0]!r} means mega or peta; use one like {target}")
    tidy = re.sub(r"(?<=[^\W\d])(?=-?\d)", "^", tidy).replace("°C", "degC").replace("°F", "degF")
    try:
        zero, far = (
            float(_registry().Quantity(value, "1" * tidy.startswith("/") + tidy).m_as(target))
            for value in (0.0, 1e6)
        )
    except pint.DimensionalityError:
        raise ValueError(f"{unit!r} measures the wrong thing; use a unit like {target}") from None
    except (pint.PintError, ValueError, TypeError, AssertionError, ArithmeticError):
        raise ValueError(f"{unit!r} is not a known unit; use one like {target}") from None
    return zero, (far - zero) / 1e6


def parse_quantity(value: object, target: str) -> float:
    """Read a text such as "10 mm" as a number of `target` units."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        raise ValueError(f'{value} needs a unit, as in "{value} {target}"')
    if not isinstance(value, str) or len(value) > _LONGEST_TEXT:
        raise ValueError(f'expected a number with a unit, as in "1 {target}"')
    parts = re.fullmatch(rf"({_NUMBER}) ?(.*)", _plain(value))
    if parts is None:
        raise ValueError(f'{value!r} is not a number with a unit, as in "1 {target}"')
    number, unit = parts.groups()
    if not unit:
        raise ValueError(f'{value!r} needs a unit, as in "{number} {target}"')
    converted = convert(parse_number(number), unit, target)
    if not math.isfinite(converted):
        raise ValueError(f"{value!r} is too large")
    return converted


def format_quantity(number: float, unit: str) -> str:
    """Write a quantity so that reading it back gives the same number."""
    return f"{float(number)!r}".removesuffix(".0") + f" {unit}"


@dataclass(frozen=True)
class Unit:
    """Marks a float of the schema as a quantity, with the range that makes sense for it."""

    symbol: str
    least: float = -math.inf
    most: float = math.inf

    def parse(self, value: object) -> float:
        """Convert a value and check its range."""
        number = parse_quantity(value, self.symbol)
        if number <= 0 < self.least:
            raise ValueError(f"{value!r} must be greater than zero")
        if number < self.least:
            raise ValueError(f"{value!r} must be at least {self.least:g} {self.symbol}")
        if number > self.most:
            raise ValueError(f"{value!r} must be at most {self.most:g} {self.symbol}")
        return number

    def __get_pydantic_core_schema__(self, _: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        write = core_schema.plain_serializer_function_ser_schema(
            lambda number: format_quantity(number, self.symbol)
        )
        return core_schema.no_info_plain_validator_function(self.parse, serialization=write)


Length = Annotated[float, Unit("um", 1e-6, 1e8)]
Distance = Annotated[float, Unit("um", 0, 1e8)]
Duration = Annotated[float, Unit("ms", 1e-6, 1e9)]
Time = Annotated[float, Unit("ms", 0, 1e9)]
Temperature = Annotated[float, Unit("degC", -10, 100)]
Concentration = Annotated[float, Unit("mM", 1e-12, 1e4)]
Diffusivity = Annotated[float, Unit("um^2/ms", 0, 1e4)]
Voltage = Annotated[float, Unit("mV", -1000, 1000)]
Current = Annotated[float, Unit("nA", -1e12, 1e12)]
CurrentDensity = Annotated[float, Unit("uA/cm^2", 0, 1e9)]
Conductance = Annotated[float, Unit("mS/cm^2", 0, 1e7)]
Permeability = Annotated[float, Unit("um/ms", 0, 1e4)]
SurfaceChargeDensity = Annotated[float, Unit("C/m^2", -1, 1)]
Rate = Annotated[float, Unit("1/ms", 1e-12, 1e9)]
