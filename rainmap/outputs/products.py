"""The set of files that a study leaves in its folder."""

import logging
from collections.abc import Sequence
from pathlib import Path

import xarray as xr

from rainmap.geo.coordinates import WGS84
from rainmap.outputs import vectors
from rainmap.outputs.fields import Field
from rainmap.outputs.figures import map_figure, write_figure
from rainmap.outputs.isolines import contour
from rainmap.outputs.netcdf import write_netcdf
from rainmap.outputs.rasters import write_geotiff
from rainmap.outputs.tables import write_curves
from rainmap.settings import MapSettings

log = logging.getLogger(__name__)

EXTRA_FORMATS = ("pdf", "svg", "geojson")


class Products:
    def __init__(self, folder: Path, settings: MapSettings) -> None:
        self.folder, self.formats, self.crs = folder, settings.format or [], settings.crs
        self.layers: vectors.Layers = {}
        self.results: list[xr.Dataset] = []

    def add(
        self,
        result: xr.Dataset,
        file: str,
        fields: list[Field],
        levels: Sequence[float] | None,
        link: str | None = None,
    ) -> None:
        """Write a gridded result and the maps of its fields.

        `levels` are for the fields of its main variable.
        """
        prefix = f"{link}_" if link else ""
        write_netcdf(result, self.folder / f"{prefix}{file}")
        self.results.append(result)
        for field in fields:
            name = prefix + field.name
            log.info("Drawing %s", name)
            contours = contour(field, levels if field.look.prefix in ("r", "a") else None)
            write_geotiff([field], self.folder / f"{name}.tif", self.crs)
            figure = map_figure(contours)
            for suffix in {"png", *self.formats} & {"png", "pdf", "svg"}:
                write_figure(figure, self.folder / f"{name}.{suffix}", result)
            self.layers |= vectors.contour_layers(contours, self.crs, prefix)
            if "geojson" in self.formats:
                vectors.write_geojson(
                    vectors.contour_layers(contours, WGS84), self.folder / f"{name}.geojson", result
                )

    def add_stations(self, stations: xr.Dataset, grid: xr.Dataset) -> None:
        stations = stations.assign_attrs(stations_left_out=grid.attrs.get("stations_left_out", ""))
        write_curves(stations, self.folder / "stations.csv")
        self.layers |= vectors.station_layer(stations, next(iter(self.layers.values())).crs)

    def finish(self) -> list[Path]:
        """Write the layers, and list all files."""
        vectors.write_geopackage(self.layers, self.folder / "layers.gpkg", self.results[-1])
        return sorted(path.relative_to(self.folder) for path in self.folder.rglob("*") if path.is_file())
