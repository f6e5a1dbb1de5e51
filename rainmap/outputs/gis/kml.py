"""Layers as KML, for Google Earth. KML is always in WGS 84."""

from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ElementTree, SubElement

import pandas as pd
import shapely
import xarray as xr

from rainmap.outputs.colours import INK, level_text
from rainmap.outputs.gis.vectors import Layers, cut_at_date_line
from rainmap.outputs.tables import plain_attributes


def write_kml(layers: Layers, path: Path, result: xr.Dataset) -> None:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    _text(document, "name", path.stem)
    _data(document, plain_attributes(result))
    for name, layer in layers.items():
        folder = SubElement(document, "Folder")
        _text(folder, "name", name)
        for row in cut_at_date_line(layer.frame).to_dict("records"):
            shape, mark = row.pop("geometry"), SubElement(folder, "Placemark")
            _text(
                mark,
                "name",
                f"{level_text(row['level'])} {row['unit']}"
                if "level" in row
                else row.get("label", row.get("station")),
            )
            style = SubElement(mark, "Style")
            _text(SubElement(style, "LineStyle"), "color", _colour(INK, "00" if "colour" in row else "ff"))
            _text(SubElement(style, "PolyStyle"), "color", _colour(row.get("colour", INK), "b4"))
            _data(mark, row)
            _geometry(mark, shape)
    ElementTree(root).write(path, "utf-8", xml_declaration=True)


def _text(parent: Element, tag: str, value: Any) -> None:
    SubElement(parent, tag).text = "".join(sign for sign in str(value) if sign >= " " or sign == "\n")


def _colour(colour: str, opacity: str) -> str:
    return opacity + colour[5:7] + colour[3:5] + colour[1:3]


def _data(parent: Element, values: dict[str, Any]) -> None:
    data = SubElement(parent, "ExtendedData")
    for name, value in values.items():
        if pd.notna(value):
            _text(SubElement(data, "Data", name=name), "value", value)


def _geometry(parent: Element, shape: Any) -> None:
    if hasattr(shape, "geoms"):
        several = SubElement(parent, "MultiGeometry")
        for part in shape.geoms:
            _geometry(several, part)
    elif shape.geom_type == "Polygon":
        polygon = SubElement(parent, "Polygon")
        for at, ring in enumerate(shapely.get_rings(shape)):
            _geometry(SubElement(polygon, "innerBoundaryIs" if at else "outerBoundaryIs"), ring)
    else:
        _text(
            SubElement(parent, shape.geom_type),
            "coordinates",
            " ".join(f"{x:.6f},{y:.6f}" for x, y in shape.coords),
        )
