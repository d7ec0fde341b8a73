"""Reading a current's time course from a CSV file."""

import csv
import re
from pathlib import Path

from axon_pnp.case.text import read_text
from axon_pnp.case.units import convert, parse_number
from axon_pnp.errors import InputError

MOST_SAMPLES = 50_000  # the stored case holds them all, and has a limit on its size

_HEADING = re.compile(r".*?[\s_(\[/]+([^\s_()\[\]/]+)\s*[)\]]?")
_EXAMPLE = "time_ms,current_nA"


def read_waveform(path: Path) -> tuple[list[float], list[float]]:
    """Return times in ms and currents in nA from two columns whose headings end in their units."""
    lines = read_text(path).split("\n")
    header, delimiter, columns = _find_header(path, lines)
    needed, width = 1 + max(column for column, *_ in columns), len(_cells(lines[header], delimiter))
    times: list[float] = []
    currents: list[float] = []
    for number, line in enumerate(lines[header + 1 :], start=header + 2):
        cells = _cells(line, delimiter)
        if not cells or cells[0].startswith("# "):
            continue
        try:
            if not needed <= len(cells) <= width:
                raise ValueError(
                    f"expected {width} values and found {len(cells)}; "
                    "with decimal commas, separate the columns by semicolons"
                )
            time, current = (
                convert(parse_number(cells[column], decimal_comma=delimiter == ";"), unit, target)
                for column, unit, target in columns
            )
            if time < (times[-1] if times else 0):
                raise ValueError("times must start at zero or later and never decrease")
        except ValueError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
        times.append(time)
        currents.append(current)
        if len(times) > MOST_SAMPLES:
            raise InputError(f"{path}: more than {MOST_SAMPLES:,} samples; thin them out")
    if len(times) < 2:
        raise InputError(f"{path}: a waveform needs at least two rows below its header")
    return times, currents


def _cells(line: str, delimiter: str) -> list[str]:
    """Split a line, without the empty cells that spreadsheets add at its end."""
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]
    filled = [index for index, cell in enumerate(cells) if cell.strip()]
    return [cell.strip() for cell in cells[: filled[-1] + 1]] if filled else []


def _find_header(path: Path, lines: list[str]) -> tuple[int, str, list[tuple[int, str, str]]]:
    """Return the header's index, its delimiter, and where and in what unit each quantity is."""
    for index, line in enumerate(lines[:100]):
        for delimiter in ";\t,|":
            headings = _cells(line, delimiter)
            found = [
                (column, unit, target)
                for target in ("ms", "nA")
                for column, heading in enumerate(headings)
                if (unit := _unit_of(heading, target))
            ]
            if [target for *_, target in found] == ["ms", "nA"]:
                return index, delimiter, found
    raise InputError(
        f"{path}: found no header that names two columns with their units; "
        f"add one like {_EXAMPLE}, and mind the capitals"
    )


def _unit_of(heading: str, target: str) -> str | None:
    parts = _HEADING.fullmatch(heading[:80])
    if parts is None:
        return None
    try:
        convert(1, parts[1], target)
    except ValueError:
        return None
    return parts[1]
