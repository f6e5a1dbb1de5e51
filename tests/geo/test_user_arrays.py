"""Records and curves that users have made or reshaped with xarray."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pyproj import CRS
from shapely import box
from synthetic import network, rain

import rainmap
from rainmap import RainmapError, exceedance_curve, open_rainfall, rain_attenuation, to_one_minute

HOP = rainmap.TerrestrialPath(23, "H", 8)


def cells(lon=(14.0, 14.02, 14.04, 14.06)):
    coords = {"time": pd.date_range("2021", periods=8784, freq="h"), "lat": [50.0, 50.02], "lon": list(lon)}
    return xr.DataArray(rain((8784, 2, len(lon))), coords, name="rain", attrs={"units": "mm"})


def rates_of(record):
    return to_one_minute(exceedance_curve(record)).compute()


@pytest.mark.parametrize("seam", [0, 180])
@pytest.mark.parametrize("route", ["record", "result", "file", "cropped file"])
def test_a_region_cut_across_the_seam_of_a_global_grid(seam, route, tmp_path):
    whole = cells(seam + np.array([-0.04, -0.02, 0, 0.02]))

    def cut(data):
        return data.assign_coords(lon=(data.lon + seam) % 360 - seam).sortby("lon")

    cut(whole).to_netcdf(tmp_path / "cut.nc")
    region = (seam - 0.03, 49.9, seam - 0.001, 50.1) if route == "cropped file" else None
    rates = {"record": lambda: rates_of(cut(whole)), "result": lambda: cut(rates_of(whole))}.get(
        route, lambda: rates_of(open_rainfall(tmp_path / "cut.nc", region=region))
    )()
    found = rainmap.values_at(rates, pd.DataFrame({"lat": 50.0, "lon": [seam - 0.01, 100]})).rain_rate
    np.testing.assert_allclose(found[:, 0], rates_of(whole).rain_rate[:, 0, 1:3].mean("lon"), rtol=1e-4)
    assert found[:, 1].isnull().all()


def test_projected_axes_in_kilometres():
    axes = {"y": ("y", [5500, 5502], {"units": "km"}), "x": ("x", [500, 502, 504, 506], {"units": "km"})}
    record = cells().rename(lat="y", lon="x").assign_coords(**axes, crs=((), 0, CRS(32633).to_cf()))
    link = rainmap.SlantPath(20, "V", satellite_longitude=15, rain_height=3, altitude=0)
    # Due south from 49.65° N: atan((cos φ - 0.1513) / sin φ).
    assert rain_attenuation(rates_of(record), link).elevation_angle[0, 0] == pytest.approx(33.06, abs=0.1)


@pytest.mark.parametrize("place", [{}, {"lat": 0, "lon": 0}])
def test_a_sampled_record_keeps_its_integration_time_when_saved(place, tmp_path):
    sampled = cells()[::3].isel(place).assign_attrs(integration_time=60.0, sampling_interval=180.0)
    sampled.to_netcdf(tmp_path / "sampled.nc")
    curve = exceedance_curve(open_rainfall(tmp_path / "sampled.nc"))
    assert float(curve.annual_rainfall.mean()) == pytest.approx(8766 * float(sampled.mean()), rel=1e-4)


def test_longer_sums_never_pass_for_gaps(tmp_path):
    parts = [cells()[:4392], cells()[4392:].resample(time="3h").sum()]
    for name, part in zip("ab", parts):
        part.to_netcdf(tmp_path / f"{name}.nc")
    with pytest.raises(RainmapError, match=r"b\.nc: .* 180 minutes, and elsewhere 60"):
        open_rainfall(tmp_path)
    with pytest.raises(RainmapError, match="two steps"):
        exceedance_curve(xr.concat(parts, "time"))


def test_stamps_with_a_time_zone_and_a_step_in_words():
    record = cells()
    aware = record.assign_coords(time=record.indexes["time"].tz_localize("UTC"))
    xr.testing.assert_equal(rates_of(aware.assign_attrs(integration_time="1h")), rates_of(record))


def test_masked_and_selected_rates():
    rates = rates_of(cells())
    fade = rain_attenuation(rates, HOP)
    masked = rain_attenuation(rates.where(rates.lat > 50.01), HOP).attenuation
    xr.testing.assert_equal(masked, fade.attenuation.where(rates.lat > 50.01))
    one = rain_attenuation(rates.sel(probability=0.01), HOP)
    xr.testing.assert_equal(
        one[["attenuation", "valid_years"]], fade[["attenuation", "valid_years"]].sel(probability=[0.01])
    )


def test_stations_filtered_with_where():
    rates = to_one_minute(network())
    north = rates.lat > 49.5
    filtered, selected = (
        rainmap.interpolate(part, "CZ", "40km")
        for part in (rates.where(north, drop=True), rates.isel(station=north))
    )
    xr.testing.assert_allclose(filtered, selected)


def test_tables_of_maps_and_of_availability_open_again(grid, tmp_path):
    coarse = rainmap.interpolate(grid, "CZ", "60km")
    rates = open_rainfall(rainmap.save(coarse, tmp_path / "map.csv"))
    mean = float(rain_attenuation(coarse, HOP).attenuation.mean())
    assert float(rain_attenuation(rates, HOP).attenuation.mean()) == pytest.approx(mean)
    answer = rainmap.availability(rates, HOP, 20)
    again = open_rainfall(rainmap.save(answer, tmp_path / "availability.csv"))
    np.testing.assert_allclose(again.outage, answer.outage, rtol=1e-6)
    assert again.fade_margin == 20


def test_a_district_has_no_mean_where_some_cells_hold_only_a_bound():
    rates = rates_of(cells())
    rates["rain_rate"] = rates.rain_rate.where(rates.lon < 14.03, rates.rain_rate / 100)
    answer = rainmap.availability(rates, HOP, 15)
    districts = geopandas.GeoDataFrame(
        geometry=[box(13.995, 50, east, 50.02) for east in (14.025, 14.06)], crs=4326
    )
    west, whole = (row for _, row in rainmap.district_statistics(answer, districts).iterrows())
    assert west["min"] < west["mean"] < west["max"]
    assert whole["min"] == west["min"] == answer.availability.min()
    assert whole[["mean", "max"]].isna().all()


def test_mistakes_are_named(tmp_path):
    curve = exceedance_curve(cells())
    rates = to_one_minute(curve)
    for call, message in [
        (lambda: rainmap.to_average_year(rates), "already of an average year"),
        (lambda: to_one_minute(rainmap.to_worst_month(curve)), "Convert first"),
        (lambda: rainmap.to_worst_month(rates.rain_rate), "whole Dataset"),
        (lambda: rain_attenuation(rates.drop_attrs(), HOP), "integration_time"),
        (lambda: rainmap.availability(rates, HOP, [10, 20]), "one number"),
        (lambda: rainmap.save(rates.expand_dims(member=2), tmp_path / "a.tif"), "'member'"),
        (lambda: rainmap.plot_map(rates, levels=5), "list"),
        (lambda: open_rainfall([cells(), cells()]), "concat"),
    ]:
        with pytest.raises(RainmapError, match=message):
            call()
