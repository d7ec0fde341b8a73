"""Checks that relate one table of a case to another."""

import itertools

import numpy as np

from axon_pnp.case.schema import (
    SIDES,
    Case,
    electrolyte,
    layer_radii,
    membrane_count,
    probe_radius,
)
from axon_pnp.case.stimuli import VoltageClamp
from axon_pnp.case.table import KeyProblem, Position, suggestion

_ROUND_OFF = 1e-9  # µm
_RESERVED_ION_NAMES = ("phi", "vm", "capacitive", "charge_density", "x", "r", "time", "layer")


def check_case(case: Case) -> None:
    """Raise a KeyProblem for the first fault."""
    _check_solutions(case)
    _check_membrane(case)
    _check_layers(case)
    _check_stimuli(case)
    _check_clamps(case)
    _check_probes(case)
    _check_output(case)


def _check_solutions(case: Case) -> None:
    for name in case.ions:
        if name in _RESERVED_ION_NAMES:
            raise KeyProblem(f"ions.{name}", "the output uses this name itself; choose another")
    for side in SIDES:
        solution = electrolyte(case, side)
        charges = solution.valence * solution.concentration
        if abs(charges.sum()) > 1e-9 * np.abs(charges).sum():
            raise KeyProblem(
                f"ions.*.{side}",
                f"the {side} solution is not neutral: valence × concentration adds up to "
                f"{charges.sum():+.8g} mM; change a counter-ion by as much",
            )
        if not np.any(charges * solution.mobile):
            raise KeyProblem("ions.*.diffusivity", f"no charged ion can move {side}; free one")


def _check_carrier(case: Case, where: str, name: str) -> None:
    if name not in case.ions:
        raise KeyProblem(where, f"{name!r} is not among the ions; {suggestion(name, case.ions)}")
    ion = case.ions[name]
    if ion.valence == 0 or 0 in (ion.diffusivity.inside, ion.diffusivity.outside):
        raise KeyProblem(where, f"{name} cannot carry a current; choose a charged, mobile ion")


def _check_membrane(case: Case) -> None:
    membrane = case.membrane
    carriers = {name for name, share in membrane.leak.shares.items() if share > 0}
    for name in carriers:
        _check_carrier(case, "membrane.leak.shares", name)
    for name, spec in membrane.channels.items():
        if spec.channel is not None:
            _check_carrier(case, f"membrane.channels.{name}", spec.channel.ion)
    if membrane.pump is not None:
        for name in ("Na", "K"):
            _check_carrier(case, "membrane.pump", name)
            if case.ions[name].valence != 1:
                raise KeyProblem(f"ions.{name}.valence", "must be 1 for the pump")
        if membrane.pump.balanced and carriers != {"Na", "K"}:
            raise KeyProblem(
                "membrane.pump.balanced",
                "can only balance a leak of Na and K; change the shares, or give max_current",
            )
    for index, region in enumerate(membrane.regions):
        where = f"membrane.regions.{index}"
        _check_stretch(case, where, region.start, region.end)
        _check_membrane_number(case, f"{where}.membrane", region.membrane)


def _check_layers(case: Case) -> None:
    radii = layer_radii(case)
    if radii[-1] < 2 * radii[-2]:
        raise KeyProblem("geometry.outer_radius", f"must be at least {2 * radii[-2]:g} um")
    thinnest = 2 * max(electrolyte(case, side).debye_length for side in SIDES)
    if case.model == "pnp" and (case.mesh.face_cell or 0) > thinnest:
        raise KeyProblem(
            "mesh.face_cell", "is too thick for the Debye layer; remove it with face_cell = false"
        )
    keys = ("radius", "bundle.gap", "bundle.thickness")
    for name, thickness in zip(keys, np.diff(radii)[:-1:2], strict=False):
        if thickness < thinnest:
            raise KeyProblem(
                f"geometry.{name}", f"must be at least two Debye lengths, {1e3 * thinnest:.3g} nm"
            )


def _locate(case: Case, where: str, position: Position) -> float:
    try:
        x = case.geometry.locate(position)
    except ValueError as error:
        raise KeyProblem(where, str(error)) from None
    if not 0 <= x <= case.geometry.length + _ROUND_OFF:
        raise KeyProblem(
            where,
            f"{position} lies outside the axon, which spans 0 to {case.geometry.length:g} um; "
            'move it, or place it relative to the length, as in "50 %"',
        )
    return x


def _check_stretch(case: Case, where: str, start: Position, end: Position) -> None:
    if _locate(case, f"{where}.start", start) >= _locate(case, f"{where}.end", end):
        raise KeyProblem(f"{where}.end", "must lie beyond start")


def _check_membrane_number(case: Case, where: str, number: int | None) -> None:
    if number is not None and number > membrane_count(case):
        raise KeyProblem(where, f"must be at most {membrane_count(case)}, the number of membranes")


def _check_stimuli(case: Case) -> None:
    *_, face, outer = layer_radii(case)
    for index, stimulus in enumerate(case.stimuli):
        where = f"stimuli.{index}"
        _locate(case, f"{where}.x", stimulus.x)
        start, end = stimulus.span(case.geometry)
        if start < -_ROUND_OFF or end > case.geometry.length + _ROUND_OFF:
            raise KeyProblem(
                f"{where}.width",
                f"the stimulus spans {start:g} to {end:g} um and the axon 0 to "
                f"{case.geometry.length:g} um; narrow it or move x",
            )
        if isinstance(stimulus, VoltageClamp):
            continue
        if stimulus.ion is not None:
            _check_carrier(case, f"{where}.ion", stimulus.ion)
        reach = (stimulus.distance or 0) + (stimulus.thickness or end - start)
        if stimulus.distance is not None and face + reach > outer / 2:
            raise KeyProblem(
                f"{where}.distance",
                "the ring must stay within half of geometry.outer_radius; change either",
            )


def _check_clamps(case: Case) -> None:
    clamps = [(n, each) for n, each in enumerate(case.stimuli) if isinstance(each, VoltageClamp)]
    for (first, one), (second, other) in itertools.combinations(clamps, 2):
        starts, ends = zip(one.span(case.geometry), other.span(case.geometry), strict=True)
        if max(starts) >= min(ends):
            continue
        signals = one.signal, other.signal
        edges = np.union1d(signals[0].jumps, signals[1].jumps)
        if any(all(signal.value(time) for signal in signals) for time in edges):
            raise KeyProblem(
                f"stimuli.{second}", f"clamps the same place as stimuli.{first} at the same time"
            )


def _check_probes(case: Case) -> None:
    radii = layer_radii(case)
    names = [probe.name for probe in case.probes]
    for index, probe in enumerate(case.probes):
        where = f"probes.{index}"
        if probe.name in names[:index]:
            raise KeyProblem(f"{where}.name", f"{probe.name!r} is used twice; rename one")
        _locate(case, f"{where}.x", probe.x)
        _check_membrane_number(case, f"{where}.membrane", probe.membrane)
        if probe.membrane is not None:
            continue
        where += ".distance" if probe.r is None else ".r"
        r = probe_radius(case, probe)
        if r > radii[-1] + _ROUND_OFF:
            raise KeyProblem(
                where,
                f"probe {probe.name!r} lies outside the bath, which ends at r = {radii[-1]:g} um; "
                "move it, or raise geometry.outer_radius",
            )
        if np.any((radii[1:-1:2] + _ROUND_OFF < r) & (r < radii[2:-1:2] - _ROUND_OFF)):
            raise KeyProblem(where, "lies inside a membrane; move it, or use the key membrane")


def _check_output(case: Case) -> None:
    fields = case.output.fields
    _check_stretch(case, "output.fields", fields.start, fields.end)
    if case.output.profile_x is not None:
        _locate(case, "output.profile_x", case.output.profile_x)
    if max(fields.times or [0]) > case.time.end:
        raise KeyProblem("output.fields.times", "holds a time after time.end; remove it")
