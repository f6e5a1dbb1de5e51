"""QGIS styles (QML) with the figure's colours and labels."""

from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

from rainmap.outputs.colours import INK, band_colours, band_labels
from rainmap.outputs.isolines import Contours


def band_style(contours: Contours) -> str:
    root = _root()
    renderer = _child(root, "renderer-v2", type="categorizedSymbol", attr="band")
    categories, symbols = _child(renderer, "categories"), _child(renderer, "symbols")
    for number, (colour, label) in enumerate(zip(band_colours(contours), band_labels(contours))):
        _child(categories, "category", value=number, symbol=number, label=label, render="true")
        _symbol(symbols, number, "fill", color=colour, outline_color=colour, outline_width=0.05)
    return tostring(root, "unicode")


def isoline_style() -> str:
    root = _single("line", line_color=INK, line_width=0.15)
    root.set("labelsEnabled", "1")
    settings = _child(_child(root, "labeling", type="simple"), "settings")
    text = _child(settings, "text-style", fieldName="level", fontSize=8, textColor="38,38,38,255")
    _child(text, "text-buffer", bufferDraw=1, bufferSize=0.7, bufferColor="255,255,255,255")
    # Parallel to the line and on it, repeated along long lines.
    _child(settings, "placement", placement=2, placementFlags=1, repeatDistance=70, repeatDistanceUnits="MM")
    _child(settings, "rendering", drawLabels=1, minFeatureSize=8)
    return tostring(root, "unicode")


def station_style() -> str:
    return tostring(_single("marker", name="circle", color=INK, outline_color="#ffffff", size=1.3), "unicode")


def raster_style(contours: Contours) -> str:
    root, levels = _root(), contours.levels
    renderer = _child(
        _child(root, "pipe"),
        "rasterrenderer",
        type="singlebandpseudocolor",
        band=1,
        opacity=1,
        classificationMin=levels[0],
        classificationMax=levels[-1],
    )
    shader = _child(_child(renderer, "rastershader"), "colorrampshader", colorRampType="DISCRETE", clip=0)
    for upper, colour, label in zip([*levels[1:-1], "inf"], band_colours(contours), band_labels(contours)):
        _child(shader, "item", value=upper, color=colour, label=label, alpha=255)
    return tostring(root, "unicode")


def _root() -> Element:
    return Element("qgis", version="3.22")


def _child(parent: Element, tag: str, **attributes: Any) -> Element:
    return SubElement(parent, tag, {name: str(value) for name, value in attributes.items()})


def _single(kind: str, **properties: Any) -> Element:
    root = _root()
    _symbol(_child(_child(root, "renderer-v2", type="singleSymbol"), "symbols"), 0, kind, **properties)
    return root


def _symbol(symbols: Element, number: int, kind: str, **properties: Any) -> None:
    symbol = _child(symbols, "symbol", name=number, type=kind, alpha=1)
    options = _child(
        _child(symbol, "layer", enabled=1, **{"class": f"Simple{kind.title()}"}), "Option", type="Map"
    )
    for name, value in properties.items():
        _child(options, "Option", name=name, type="QString", value=value)
