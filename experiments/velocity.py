"""Conduction velocity against radius and temperature."""

import axon_pnp as ap


def main(
    out: str = "runs/velocity",
    radii: tuple[str, ...] = ("0.25 um", "0.5 um", "1 um", "2 um"),
    temperatures: tuple[str, ...] = ("6.3 degC", "18.5 degC"),
    length: str = "4 mm",
    end: str = "6 ms",
) -> None:
    """Sweep both, and print the table. The sweep draws its own figure."""
    case = ap.load_case(
        "unmyelinated", {"geometry.length": length, "time.end": end, "output.fields.formats": []}
    )
    table = ap.sweep(case, {"geometry.radius": radii, "temperature": temperatures}, out)
    print(table[["geometry.radius", "temperature", "velocity_m_per_s"]].to_string(index=False))
    print(f"Figure: {out}/sweep.png")


if __name__ == "__main__":
    main()
