import json

import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
import xarray as xr
from matplotlib import pyplot
from pyproj import Transformer
from synthetic import network

import rainmap
from rainmap import open_rainfall, save
from rainmap.geo.regions import parse_region

LINK = rainmap.SlantPath(20, "V", satellite_longitude=19.2, rain_height=3.2, altitude=300)


@pytest.fixture(scope="module")
def sloping(grid):
    """A grid whose value says where it is."""
    return grid.assign(rain_rate=grid.rain_rate * 0 + 2 * grid.lon + 3 * (grid.lat - 48))


def value_at(lon, lat):
    return 2 * np.asarray(lon) + 3 * (np.asarray(lat) - 48)


@pytest.mark.parametrize("kind", ["stations", "grid", "attenuation"])
def test_netcdf_passes_the_cf_checker_and_opens_again(kind, grid, tmp_path):
    runner = pytest.importorskip("compliance_checker.runner")
    result = {"stations": network(), "grid": grid, "attenuation": rainmap.rain_attenuation(grid, LINK)}[kind]
    # CF's units library cannot express dB/km.
    result = result.drop_vars("specific_attenuation", errors="ignore")
    path = save(rainmap.to_one_minute(result) if kind == "stations" else result, tmp_path / "result.nc")
    runner.CheckSuite.load_all_available_checkers()
    report = tmp_path / "report.txt"
    outcome = runner.ComplianceChecker.run_checker(
        str(path), ["cf:1.8"], 0, "normal", output_filename=str(report)
    )
    assert outcome == (True, False), report.read_text()
    again = open_rainfall(path)
    assert again.rainmap_format == 1
    xr.testing.assert_allclose(again.rain_rate.sel(probability=result.probability), result.rain_rate)


def test_csv_layout_and_round_trip(tmp_path):
    stations = network(3).assign_coords(station=["007", "=1+1", "NA"])
    path = save(rainmap.rain_attenuation(stations, LINK), tmp_path / "fade.csv")
    header = "station,lat,lon,altitude,integration_time_min,probability_pct,rain_rate_mm_h,attenuation_db"
    assert path.read_text().startswith(header)
    assert "'=1+1" in set(pd.read_csv(path).station)
    again = open_rainfall(path)
    assert again.link == str(LINK)
    np.testing.assert_allclose(again.rain_rate.sel(station=stations.station), stations.rain_rate, rtol=1e-7)


@pytest.mark.parametrize("crs", [None, "EPSG:4326", "EPSG:5514"])
def test_geotiff(sloping, tmp_path, crs):
    with rasterio.open(save(sloping, tmp_path / "r.tif", probability=0.01, crs=crs)) as raster:
        assert raster.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
        assert raster.transform.e < 0 < raster.transform.a
        assert raster.tags()["rainmap_format"] == "1"
        values = raster.read(1, masked=True)
        rows, columns = np.nonzero(~values.mask)
        lon, lat = Transformer.from_crs(raster.crs, 4326, always_xy=True).transform(*raster.xy(rows, columns))
    assert values.mask.any()
    assert np.median(np.abs(values.compressed() - value_at(lon, lat))) < 1e-3


@pytest.mark.parametrize("suffix", ["gpkg", "geojson"])
def test_vector_layers_lie_where_their_values_are(sloping, tmp_path, suffix):
    path = save(sloping, tmp_path / f"r.{suffix}", probability=0.01)
    if suffix == "gpkg":
        lines, bands = (
            geopandas.read_file(path, layer=f"r0p01_{kind}").to_crs(4326) for kind in ("isolines", "bands")
        )
    else:
        assert "crs" not in json.loads(path.read_text())
        features = geopandas.read_file(path)
        lines, bands = (features[features.layer == f"r0p01_{kind}"] for kind in ("isolines", "bands"))
        assert all(part.exterior.is_ccw for part in shapely.get_parts(bands.geometry.values))
    assert len(lines) > 4
    assert bands.is_valid.all()
    for line in lines.itertuples():
        assert np.median(np.abs(value_at(*line.geometry.xy) - line.level)) < 0.1
    inside = bands.representative_point()
    assert (
        pd.Series(value_at(inside.x, inside.y), bands.index)
        .between(bands.lower - 0.2, bands.upper + 0.2)
        .all()
    )


@pytest.mark.parametrize("stepped", [False, True])
def test_bands_tile_the_region(tmp_path, stepped):
    grid = rainmap.interpolate(network(noise=0.2), "CZ", "8km", max_distance="300km")
    if stepped:
        grid["rain_rate"] = 0 * grid.rain_rate + 5 * np.random.default_rng(0).integers(
            5, 9, grid.rain_rate.shape
        )
    path = save(grid, tmp_path / "r.gpkg", probability=0.01, levels=[30, 35])
    bands = geopandas.read_file(path, layer="r0p01_bands")
    area = parse_region("CZ").outline(bands.crs).area
    assert bands.is_valid.all()
    assert bands.area.sum() == pytest.approx(area, rel=1e-6)
    assert bands.union_all().area == pytest.approx(area, rel=1e-6)


def test_across_the_date_line(tmp_path):
    grid = rainmap.interpolate(network(west=177, east=181.5, south=-19, north=-16), "Fiji", "5km")
    assert grid.sizes["x"] < 300
    features = geopandas.read_file(save(grid, tmp_path / "fiji.geojson"))
    parts = features.explode().bounds
    assert features.is_valid.all()
    assert (parts.minx.min(), parts.maxx.max()) == (-180, 180)
    assert (parts.maxx - parts.minx).max() < 5
    assert save(grid, tmp_path / "fiji.png").stat().st_size > 20_000


def test_the_figure_says_what_it_shows(grid):
    axes = rainmap.plot_map(rainmap.rain_attenuation(grid.assign_attrs(period="2001 to 2010"), LINK))
    words = " ".join(text.get_text() for text in axes.texts)
    pyplot.close(axes.figure)
    for expected in ("0.01 %", "20 GHz", "19.2° E", "2001 to 2010", "40 gauges", "100 km", "Poland"):
        assert expected in words


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")])
def test_figure_formats(grid, tmp_path, suffix, start):
    assert (
        save(grid.assign_attrs(region=r"$\nonsense$"), tmp_path / f"r.{suffix}")
        .read_bytes()
        .startswith(start)
    )


@pytest.mark.parametrize("crs", [None, "EPSG:4326", "EPSG:5514", "EPSG:3857"])
def test_gdal_and_rioxarray_place_a_netcdf_grid(crs, tmp_path):
    pytest.importorskip("rioxarray")
    grid = rainmap.interpolate(network(), "CZ", "15km", crs=crs)
    path = save(
        grid.assign(rain_rate=grid.rain_rate * 0 + 2 * grid.lon + 3 * (grid.lat - 48)), tmp_path / "r.nc"
    )
    with rasterio.open(f"netcdf:{path}:rain_rate") as raster:
        x, y = Transformer.from_crs(4326, raster.crs, always_xy=True).transform(14.5, 50.2)
        assert next(raster.sample([(x, y)]))[0] == pytest.approx(value_at(14.5, 50.2), abs=0.45)
        stored = xr.load_dataset(path)
        assert stored.rain_rate.rio.crs == raster.crs
    assert ("Conventions" in stored.attrs) == ("grid_mapping_name" in stored.crs.attrs)
    assert ("Conventions" in stored.attrs) == (crs in (None, "EPSG:4326"))


def test_decibels_per_km_keep_their_unit(tmp_path):
    path = save(rainmap.rain_attenuation(network(3), LINK), tmp_path / "fade.nc")
    assert xr.load_dataset(path).specific_attenuation.units == "dB km-1"
