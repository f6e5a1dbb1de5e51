"""Results as GIS vector layers."""

import json
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas as pd
import shapely
import xarray as xr

from rainmap.geo.coordinates import WGS84, parse_crs, shifted, transform_shapes
from rainmap.geo.grids import lon_lat
from rainmap.outputs.isolines import Contours
from rainmap.outputs.tables import left_out_column, plain_attributes
from rainmap.quantities import layer_name

Layers = dict[str, geopandas.GeoDataFrame]


def contour_layers(contours: Contours, crs: Any = None, prefix: str = "") -> Layers:
    layers = {}
    for kind, frame in (("isolines", contours.isolines), ("bands", contours.bands)):
        if crs is not None:
            target = parse_crs(crs)
            shapes = transform_shapes(
                np.array(frame.geometry), contours.crs, target, contours.region.centre[0]
            )
            frame = geopandas.GeoDataFrame(frame.drop(columns="geometry"), geometry=shapes, crs=target)
        layers[f"{prefix}{contours.field.name}_{kind}"] = frame.assign(unit=contours.field.look.unit)
    return layers


def station_layer(stations: xr.Dataset, crs: Any = None) -> Layers:
    lon, lat = lon_lat(stations, "A GIS layer")
    kept = [
        name for name in ("station", "name", "altitude", "valid_years", "annual_rainfall") if name in stations
    ]
    table = pd.DataFrame({name: stations[name].broadcast_like(lon).values for name in kept})
    for name, values in stations.data_vars.items():
        if name in ("rain_rate", "attenuation"):
            table = table.assign(
                **{
                    layer_name(str(name)[0], float(row["probability"])): row.values
                    for row in values.transpose("probability", ...)
                }
            )
        elif str(name).startswith(("availability", "outage", "longest_hop")):
            table[name] = values.values
    table["left_out"] = left_out_column(stations)
    frame = geopandas.GeoDataFrame(table, geometry=shapely.points(lon.values, lat.values), crs=WGS84)
    return {"stations": frame[np.isfinite(lon.values + lat.values)].to_crs(parse_crs(crs or WGS84))}


def geometry_type(layer: str) -> str:
    """Stated outright, because an empty layer cannot show it."""
    return {"isolines": "LineString", "bands": "MultiPolygon"}.get(layer.rsplit("_", 1)[-1], "Point")


def write_geopackage(layers: Layers, path: Path, result: xr.Dataset) -> None:
    metadata = {name: str(value) for name, value in plain_attributes(result).items()}
    for name, frame in layers.items():
        frame.to_file(
            path, layer=name, driver="GPKG", geometry_type=geometry_type(name), dataset_metadata=metadata,
            promote_to_multi=name.endswith("bands"), dataset_options={"VERSION": "1.2"},
        )  # fmt: skip


def write_geojson(layers: Layers, path: Path, result: xr.Dataset) -> None:
    """RFC 7946, from layers in WGS 84. The property `layer` tells them apart."""
    features = [
        feature
        for name, frame in layers.items()
        for feature in cut_at_date_line(frame).assign(layer=name).iterfeatures(na="null", drop_id=True)
    ]
    collection = {"type": "FeatureCollection", **plain_attributes(result), "features": features}
    path.write_text(json.dumps(collection, ensure_ascii=False), encoding="utf-8")


def cut_at_date_line(frame: geopandas.GeoDataFrame) -> geopandas.GeoDataFrame:
    """Bring continuous longitudes within ±180°, with outer rings running anticlockwise."""
    shapes = np.array(frame.geometry)
    for at in np.flatnonzero(np.abs(shapely.bounds(shapes)[:, ::2]).max(axis=1, initial=0) > 180):
        pieces = [shifted(shapes[at], turn) & shapely.box(-180, -90, 180, 90) for turn in (-360, 0, 360)]
        parts = shapely.get_parts(shapely.get_parts(pieces))
        shapes[at] = shapely.union_all(
            parts[shapely.get_dimensions(parts) == shapely.get_dimensions(shapes[at])]
        )
    shapes = shapely.orient_polygons(shapely.set_precision(shapes, 1e-7))
    return frame.set_geometry(shapes, crs=WGS84)[~shapely.is_empty(shapes)]
