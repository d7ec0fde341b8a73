"""The `[membrane]` table."""

import math
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from axon_pnp.case.channels import ChannelSpec, Density
from axon_pnp.case.table import (
    Count,
    KeyName,
    KeyProblem,
    Name,
    Number,
    Permittivity,
    Place,
    Table,
    key,
    suggestion,
)
from axon_pnp.case.units import (
    Concentration,
    Conductance,
    CurrentDensity,
    Length,
    SurfaceChargeDensity,
)
from axon_pnp.physics.channels import BUILT_IN_CHANNELS


class SurfaceCharge(Table):
    """Fixed charge on the faces of every membrane."""

    inside: SurfaceChargeDensity = key("On the cytosol's side.", "0 C/m^2")
    outside: SurfaceChargeDensity = key("On the extracellular side.", "0 C/m^2")


class Leak(Table):
    """The ungated conductance, which sets the resting potential."""

    conductance: Conductance = key("The total over all ions.")
    shares: dict[Name, Annotated[Number, Field(ge=0)]] = key(
        "Each ion's share of the resting conductance; they add up to 1."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.conductance < 1e-6:
            raise KeyProblem("conductance", "must be at least 1e-6 mS/cm^2: the leak defines rest")
        total = sum(self.shares.values())
        if not math.isclose(total, 1, abs_tol=1e-6):
            raise KeyProblem(
                "shares", f"{self.shares} add up to {total:g}; make it 1, inherited shares included"
            )
        return self


class Pump(Table):
    """A pump that moves 3 Na out for 2 K in, and saturates in both."""

    balanced: bool = key("Choose the rate that makes rest a steady state.", False, strict=True)
    max_current: CurrentDensity | None = key("Else: the net current when saturated.", None)
    half_sodium: Concentration = key("Inside Na that half fills each of 3 sites.", "10 mM")
    half_potassium: Concentration = key("Outside K that half fills each of 2 sites.", "1.5 mM")

    @model_validator(mode="after")
    def _check_rate(self) -> Self:
        if self.balanced == (self.max_current is not None):
            raise ValueError("give either balanced = true or max_current")
        return self


class Region(Table):
    """Other channel densities on a stretch of the axon, or on one membrane of a bundle."""

    start: Place = key("Where the stretch begins.", "0 %")
    end: Place = key("Where it ends.", "100 %")
    membrane: Count | None = key("The membrane, counted from the axis; else all.", None)
    channels: dict[Name, Density] = key("Densities, by channel. Later regions win.")


class Membrane(Table):
    """What every membrane is made of. Under myelin, channels, leak and pump are at the nodes."""

    thickness: Length = key("Thickness.", "5 nm")
    permittivity: Permittivity = key("Relative permittivity.", 2)
    surface_charge: SurfaceCharge = key("Fixed charge.", {})
    leak: Leak = key("The leak.")
    channels: dict[KeyName, ChannelSpec] = key("Gated channels, by name.", {})
    pump: Pump | None = key("The Na/K pump; absent by default.", None)
    regions: tuple[Region, ...] = key("Places with other densities.", ())

    @field_validator("channels", mode="before")
    @classmethod
    def _default_to_built_in_kinetics(cls, channels: Any) -> Any:
        if not isinstance(channels, dict):
            return channels
        for name in channels:
            if name not in BUILT_IN_CHANNELS and str(name).lower() in BUILT_IN_CHANNELS:
                raise KeyProblem(name, suggestion(name, BUILT_IN_CHANNELS))
        return {
            name: {"kinetics": name, **spec}
            if name in BUILT_IN_CHANNELS and isinstance(spec, dict) and "gates" not in spec
            else spec
            for name, spec in channels.items()
        }

    @model_validator(mode="after")
    def _check_regions(self) -> Self:
        for index, region in enumerate(self.regions):
            for name, density in region.channels.items():
                where = f"regions.{index}.channels.{name}"
                if name not in self.channels:
                    raise KeyProblem(where, f"no such channel; {suggestion(name, self.channels)}")
                if density.is_ohmic != self.channels[name].is_ohmic:
                    wanted = "permeability" if density.is_ohmic else "conductance"
                    raise KeyProblem(where, f"give a {wanted}, as membrane.channels.{name} does")
        return self
