"""The set of files that a study leaves in its folder."""

import logging
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from rainmap.geo.coordinates import WGS84
from rainmap.outputs import vectors
from rainmap.outputs.fields import field_of
from rainmap.outputs.figures import map_figure, write_figure
from rainmap.outputs.isolines import contour
from rainmap.outputs.netcdf import write_netcdf
from rainmap.outputs.rasters import write_geotiff
from rainmap.outputs.tables import write_curves

log = logging.getLogger(__name__)

EXTRA_FORMATS = ("pdf", "svg", "geojson")


class Products:
    def __init__(self, folder: Path, formats: Sequence[str], crs: Any) -> None:
        self.folder, self.formats, self.crs = folder, formats, crs
        self.layers: vectors.Layers = {}
        self.results: list[xr.Dataset] = []

    def add(
        self, result: xr.Dataset, file: str, probabilities: Iterable[float], levels: Sequence[float] | None
    ) -> None:
        """Write a gridded result, and its maps at these probabilities."""
        write_netcdf(result, self.folder / file)
        self.results.append(result)
        for probability in dict.fromkeys(probabilities):
            field = field_of(result, probability)
            log.info("Drawing %s", field.name)
            contours = contour(field, levels)
            write_geotiff([field], self.folder / f"{field.name}.tif", self.crs)
            figure = map_figure(contours)
            for suffix in {"png", *self.formats} & {"png", "pdf", "svg"}:
                write_figure(figure, self.folder / f"{field.name}.{suffix}", result)
            self.layers |= vectors.contour_layers(contours, self.crs)
            if "geojson" in self.formats:
                layers = vectors.contour_layers(contours, WGS84)
                vectors.write_geojson(layers, self.folder / f"{field.name}.geojson", result)

    def add_stations(self, stations: xr.Dataset, grid: xr.Dataset) -> None:
        stations = stations.assign_attrs(stations_left_out=grid.attrs.get("stations_left_out", ""))
        write_curves(stations, self.folder / "stations.csv")
        self.layers |= vectors.station_layer(stations, next(iter(self.layers.values())).crs)

    def finish(self) -> list[Path]:
        """Write the layers, and list all files."""
        vectors.write_geopackage(self.layers, self.folder / "layers.gpkg", self.results[-1])
        return sorted(path.relative_to(self.folder) for path in self.folder.rglob("*") if path.is_file())
