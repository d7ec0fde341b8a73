"""The XDMF file that shows snapshots to ParaView as one time series."""

from collections.abc import Mapping
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from axon_pnp.results.folder import SNAPSHOTS

MESH_FILE = "mesh.h5"


def xdmf_index(
    steps: Mapping[float, str],
    fields: Mapping[str, str],
    points: str,
    point_count: int,
    cell_count: int,
) -> bytes:
    """Return the XML for files by time, datasets by label, and a dataset of coordinates.

    Each step names the mesh again, since VTK's readers are fragile with XInclude.
    """
    root = Element("Xdmf", Version="3.0")
    series = SubElement(
        SubElement(root, "Domain"),
        "Grid",
        Name="axon",
        GridType="Collection",
        CollectionType="Temporal",
    )
    for time, file in steps.items():
        grid = SubElement(series, "Grid", Name="axon", GridType="Uniform")
        SubElement(grid, "Time", Value=repr(time))
        topology = SubElement(
            grid, "Topology", TopologyType="Quadrilateral", NumberOfElements=str(cell_count)
        )
        _add_data(topology, MESH_FILE, "cells", f"{cell_count} 4", integer=True)
        _add_data(
            SubElement(grid, "Geometry", GeometryType="XY"), MESH_FILE, points, f"{point_count} 2"
        )
        for label, dataset in fields.items():
            _add_data(_attribute(grid, label, "Node"), file, dataset, str(point_count))
        _add_data(_attribute(grid, "r_um", "Node"), MESH_FILE, "point_r", str(point_count))
        _add_data(
            _attribute(grid, "layer", "Cell"), MESH_FILE, "layer", str(cell_count), integer=True
        )
    indent(root)
    return bytes(tostring(root, encoding="utf-8", xml_declaration=True))


def _attribute(grid: Element, name: str, centre: str) -> Element:
    return SubElement(grid, "Attribute", Name=name, AttributeType="Scalar", Center=centre)


def _add_data(
    parent: Element, file: str, dataset: str, shape: str, *, integer: bool = False
) -> None:
    kind, precision = ("Int", "4") if integer else ("Float", "8")
    item = SubElement(
        parent, "DataItem", Format="HDF", Dimensions=shape, NumberType=kind, Precision=precision
    )
    item.text = f"{SNAPSHOTS}/{file}:/{dataset}"
