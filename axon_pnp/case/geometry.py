"""The `[geometry]` table: the axon, its myelin and the bundle around it."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import PlainSerializer, PlainValidator, model_validator

from axon_pnp.arrays import Floats
from axon_pnp.case.table import Count, KeyProblem, Permittivity, Position, Table, key
from axon_pnp.case.units import Distance, Length, Unit, format_quantity

MYELIN_TAPER = 1.0  # µm beside each node over which the permittivity changes
_MOST_NODES = 100_000


def _parse_shell(value: object) -> float | str:
    try:
        return "equal-volume" if value == "equal-volume" else Unit("um", 1e-3, 1e8).parse(value)
    except ValueError as error:
        raise ValueError(f'{error}; or write "equal-volume"') from None


ShellThickness = Annotated[
    Length | Literal["equal-volume"],
    PlainValidator(_parse_shell),
    PlainSerializer(
        lambda value: value if isinstance(value, str) else format_quantity(value, "um")
    ),
]


class Damage(Table):
    """Internodes whose myelin is thinned or stripped."""

    internodes: tuple[Count, ...] = key("Internode k lies between nodes k and k + 1.")
    thickness: Distance = key("The myelin that is left; zero leaves a bare membrane.", "0 nm")


class Myelin(Table):
    """Myelin with nodes of Ranvier. The first node starts half a period in."""

    node_length: Length = key("Length of a node.", "1 um")
    internode_length: Length = key("Length of the myelin between two nodes.", "999 um")
    thickness: Length = key("Thickness of the myelin.", "500 nm")
    permittivity: Permittivity = key("Relative permittivity of the myelin.", 6)
    damage: tuple[Damage, ...] = key("Damaged internodes.", ())

    @property
    def period(self) -> float:
        """The distance between the starts of two nodes."""
        return self.node_length + self.internode_length

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        if self.node_length >= self.internode_length:
            raise KeyProblem("node_length", "a node must be shorter than internode_length")
        if self.internode_length < 4 * MYELIN_TAPER:
            raise KeyProblem("internode_length", f"must be at least {4 * MYELIN_TAPER:g} um")
        return self


class Bundle(Table):
    """A shell of cytosol around the axon, which stands for neighbouring fibres."""

    gap: Length = key("Width of the extracellular gap between axon and shell.", "500 nm")
    thickness: ShellThickness = key(
        'Thickness of the shell, or "equal-volume" for the volume of the axon.', "500 nm"
    )
    ends: Literal["sealed", "open"] = key("Whether the gap's ends open to the bath.", "sealed")


class Geometry(Table):
    """The axon and the bath around it."""

    length: Length = key("Length of the axon.")
    radius: Length = key("Radius of the cytosol.")
    outer_radius: Length = key("Radius of the bath, where it is grounded.", "10 mm")
    myelin: Myelin | None = key("Myelin; absent for a bare axon.", None)
    bundle: Bundle | None = key("Neighbouring fibres; absent for a lone axon.", None)

    @property
    def node_starts(self) -> Floats:
        """Where each node of Ranvier begins."""
        if self.myelin is None:
            return np.empty(0)
        room = self.length - self.myelin.node_length - 2 * MYELIN_TAPER
        return np.arange(self.myelin.period / 2, room, self.myelin.period)

    @property
    def node_centres(self) -> Floats:
        """The middle of each node of Ranvier."""
        return self.node_starts + (self.myelin.node_length / 2 if self.myelin else 0)

    def site(self, fraction: float) -> float:
        """Return x at a fraction of the length or, under myelin, at the nearest node."""
        x = fraction * self.length
        if self.myelin is None:
            return x
        centres = self.node_centres
        return float(centres[np.argmin(np.abs(centres - x))])

    def locate(self, position: Position) -> float:
        """Return a position's x."""
        if position.measure == "middle node":
            return self.site(0.5)
        if position.measure == "node":
            centres = self.node_centres
            if not 1 <= position.value <= len(centres):
                raise ValueError(f"there is no {position}: the axon has {len(centres)} nodes")
            return float(centres[int(position.value) - 1])
        return position.value * (self.length / 100 if position.measure == "%" else 1)

    def layer_radii(self, membrane_thickness: float) -> Floats:
        """Return the bounds of all layers, from the axis out. Odd layers are membranes."""
        radii = [0.0, self.radius, self.radius + membrane_thickness]
        if self.bundle is not None:
            shell_start = radii[-1] + self.bundle.gap + membrane_thickness
            if self.bundle.thickness == "equal-volume":
                shell_end = math.hypot(shell_start, self.radius)
            else:
                shell_end = shell_start + self.bundle.thickness
            radii += [shell_start - membrane_thickness, shell_start]
            radii += [shell_end, shell_end + membrane_thickness]
        return np.array([*radii, self.outer_radius])

    @model_validator(mode="after")
    def _check_myelin(self) -> Self:
        if self.myelin is None:
            return self
        if self.bundle is not None:
            raise ValueError("myelin inside a bundle is not supported; remove one of the two")
        if self.length / self.myelin.period > _MOST_NODES:
            raise KeyProblem("length", f"holds over {_MOST_NODES:,} nodes; shorten the axon")
        nodes = len(self.node_starts)
        if nodes == 0:
            raise KeyProblem(
                "length",
                f"too short for one node; make it at least one period, {self.myelin.period:g} um",
            )
        for index, damage in enumerate(self.myelin.damage):
            if not damage.internodes or max(damage.internodes) >= nodes:
                raise KeyProblem(
                    f"myelin.damage.{index}.internodes",
                    f"list internodes from 1 to {nodes - 1}: the axon has {nodes} nodes",
                )
        return self
