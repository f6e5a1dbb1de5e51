"""Daily gauges, totals and grid cells. Expected values follow the equations in docs/conversion.md."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.special import lambertw
from synthetic import rain, record

import rainmap
from rainmap import RainmapError, RainmapWarning, exceedance_curve, to_one_minute
from rainmap.conversion import blend
from rainmap.statistics.aggregation import aggregate
from rainmap.validation.trials import sites_of

MONTHS = np.array([30, 30, 40, 50, 80, 110, 120, 100, 60, 40, 40, 30.0])
SUMMER = MONTHS @ np.cos(2 * np.pi * (np.arange(12) - 6.2) / 12) / MONTHS.sum()
MEAN = MONTHS.sum() / 8766
OPEN_METEO = """latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation
50.1,14.4,200.0,0,GMT,GMT

"""
POWER = """-BEGIN HEADER-
NASA/POWER Source Native Resolution Daily Data
Dates (month/day/year): 01/01/2021 through 12/31/2021 in LST
Location: latitude  50.1   longitude 14.4
elevation from MERRA-2: Average for 0.5 x 0.625 degree lat/lon region = 200.0 meters
The value for missing source data: -999
parameter(s):
T2M             MERRA-2 Temperature at 2 Meters (C)
PRECTOTCORR     MERRA-2 Precipitation Corrected (mm/day)
-END HEADER-
"""


def placed(lat=50.0, altitude=400.0, lon=15.0):
    return {
        name: ("station", [value]) for name, value in (("lat", lat), ("lon", lon), ("altitude", altitude))
    }


def totals(months=MONTHS, step=43830.0, **place):
    curve = xr.Dataset(
        {"annual_rainfall": ("station", [months.sum()])}, placed(**place), {"integration_time": step}
    )
    return curve.assign(monthly_rainfall=(("month", "station"), months[:, None])) if step < 1e5 else curve


def r0p01(curve, **options):
    return to_one_minute(curve, probabilities=[0.01], **options).rain_rate.values[0]


def cells(degrees, depths, **attrs):
    axis = degrees * np.arange(2)
    return record(np.tile(depths[:, None, None], (1, 2, 2)), lat=50 + axis, lon=14 + axis).assign_attrs(attrs)


def test_from_totals_by_hand(without_itu):
    cos2, sine = np.cos(np.radians(50)) ** 2, np.sin(np.radians(50))
    level = np.exp(3.8269 + 0.3612 * np.log(MEAN) + 1.2972 * cos2 - 0.1741 * 0.4 + 1.0633 * SUMMER * sine)
    decay = np.exp(4.3227 + 0.604 * np.log(MEAN / level) - 0.3722)
    rise = np.exp(0.8598 - 0.0838 * np.log(level) + 0.2686)
    rates = to_one_minute(totals(), probabilities=[0.1, 0.01, 0.001]).rain_rate[:, 0]
    np.testing.assert_allclose(rates / level, [lambertw(decay * np.exp(decay) / 10).real / decay, 1, rise])
    annual = np.exp(3.8022 + 0.3317 * np.log(MEAN) + 1.3077 * cos2 - 0.0418 * 0.4)
    assert r0p01(totals(step=525960.0)) == pytest.approx(annual)
    assert r0p01(totals(np.roll(MONTHS, 6), lat=-50)) == pytest.approx(level)
    assert r0p01(totals(lat=0, altitude=3000)) == pytest.approx(np.exp(4.2106 + 0.3849 * np.log(MEAN)))


@pytest.mark.parametrize("scale", [0, 1e-3, 0.02, 1, 15])
def test_no_curve_holds_more_rain_than_falls(scale):
    probability = np.geomspace(5, 1e-4, 200)
    rates = to_one_minute(totals(MONTHS * scale, lat=15), probabilities=probability).rain_rate.values[:, 0]
    assert (np.diff(rates) >= 0).all()
    assert (rates * probability / 100).max() <= 0.3201 * MEAN * scale
    assert (rates[-1] > 0) == (scale > 0)


def test_terrain_stands_in_for_an_unknown_altitude():
    quito = to_one_minute(totals(lat=-0.25, lon=-78.4, altitude=np.nan))
    assert "ETOPO5" in quito.parameters
    assert quito.rain_rate.sel(probability=0.01) < 0.6 * r0p01(totals(lat=-0.25, lon=-50, altitude=np.nan))


def test_totals_without_a_position_need_itus_inputs():
    lost = totals().drop_vars(["lat", "lon"])
    with pytest.raises(RainmapError, match=r"--stations.*temperature"):
        to_one_minute(lost)
    assert to_one_minute(lost, temperature=10).method == "p837-7"
    assert to_one_minute(lost, beta=0.2, pr6=30).method == "p837-6"


def test_daily_by_hand_and_its_fallback(without_itu):
    days = record(rain((8766, 1), wet=0.4) * 4, "1D")
    curve = exceedance_curve(days.assign_coords(placed(lat=10)))
    months, mean = curve.monthly_rainfall.values[:, 0], curve.annual_rainfall.item() / 8766
    summer = months @ np.cos(2 * np.pi * (np.arange(12) - 6.2) / 12) / months.sum() * np.sin(np.radians(10))
    terms = [
        1,
        np.log(mean),
        np.cos(np.radians(10)) ** 2,
        0.4,
        summer,
        np.log(curve.rain_rate.sel(probability=1).item() + 0.02),
    ]
    assert r0p01(curve) == pytest.approx(
        np.exp(np.dot(terms, [3.3336, 0.0879, 0.9188, -0.1546, 0.7465, 0.4446]))
    )
    with pytest.warns(RainmapWarning, match="without coordinates"):
        assert r0p01(exceedance_curve(days)) == pytest.approx(r0p01(curve, method="auto-1.0"), rel=0.03)


def test_the_hourly_blend_against_that_of_the_first_release():
    curve = exceedance_curve(record(rain((8766, 1))).assign_coords(placed()))
    new, old = (
        to_one_minute(curve, name, [0.01, 0.001], **options).rain_rate.values[:, 0]
        for name, options in (("auto", {"short_record": "plain"}), ("auto-1.0", {}))
    )
    m, q = np.log(curve.annual_rainfall.item() / 8766), np.log(curve.mean_square_rate.item()) / 2
    square = np.log(60) ** 2
    shift = np.dot(
        [1, square, m, q, square * (q - m)],
        np.subtract((2.7175, 0.026, -0.3652, 1.2318, 0.0064), (2.694, 0.0268, -0.3713, 1.2384, 0.0057)),
    )
    assert new[0] / old[0] == pytest.approx(np.exp(shift / 4))
    before = blend.levelled(sites_of(curve), np.array([0.001, 0.01]), blend.FITTED.level)[0, 0]
    assert new[1] == pytest.approx(before * np.exp(-0.1231 - 0.2138 * np.log(before / 80) + 0.2591))


@pytest.mark.parametrize(
    ("degrees", "title", "route"),
    [
        (0.05, "CHIRPS Version 2.0", "CHIRPS cells of 4.5 km"),
        (0.25, "", "greater"),
        (0.01, "", "taken as point rates"),
    ],
)
def test_smooth_cells_get_the_rates_of_their_totals(degrees, title, route):
    drizzle = np.where(np.arange(8766) % 5, 0, 0.4 + rain(8766, wet=1) / 100)
    curve = exceedance_curve(cells(degrees, drizzle, title=title).chunk(lat=1))
    rates = to_one_minute(curve)
    assert rates.rain_rate.chunks
    assert route in rates.route
    assert "cautions" not in rates.attrs
    np.testing.assert_allclose(r0p01(curve), r0p01(curve, method="from-totals"))
    np.testing.assert_allclose(r0p01(curve.isel(lat=1, lon=0)), r0p01(curve)[1, 0])
    plain = to_one_minute(curve, cells="plain")
    assert (plain.rain_rate.sel(probability=0.01) < 5).all()
    assert ("Cell averages" in plain.attrs.get("cautions", "")) == (degrees > 0.01)


def test_radar_gets_an_area_factor_and_a_wider_interval():
    curve = exceedance_curve(cells(0.25, rain(8766), source="weather radar", cell_size_km=28))
    point, plain = (to_one_minute(curve, probabilities=[1, 0.01], cells=route) for route in (None, "plain"))
    factor = (1 + (28 / 45) ** 1.3) / (1 + 45**-1.3)
    np.testing.assert_allclose((point.rain_rate / plain.rain_rate)[:, 0, 0], [1, factor])
    assert point.conversion_error[1] == pytest.approx(
        np.hypot(plain.conversion_error[1].item(), 0.4 * np.log(factor))
    )


@pytest.mark.parametrize("kind", ["Open-Meteo", "NASA POWER", "Unidentified"])
def test_extracts_of_cells_in_tables(cli, tmp_path, kind):
    days = pd.date_range("2021", "2021-12-31")
    depths = np.where(np.arange(365) % 2, 0, 4.0)
    head, table, options = {
        "Open-Meteo": (
            OPEN_METEO,
            {"time": days, "rain_sum (mm)": depths / 2, "precipitation_sum (mm)": depths},
            [],
        ),
        "NASA POWER": (POWER, {"YEAR": 2021, "DOY": days.day_of_year, "T2M": 9.5, "PRECTOTCORR": depths}, []),
        "Unidentified": (
            "",
            {"time": days, "lat": 50.1, "lon": 14.4, "altitude": 200, "rain": depths},
            ["--cell-size", "9km"],
        ),
    }[kind]
    (tmp_path / "cell.csv").write_text(head + pd.DataFrame(table).to_csv(index=False))
    assert (
        f"{kind} cells of" in cli("convert", tmp_path / "cell.csv", *options, "-o", tmp_path / "r.nc").stderr
    )
    rates = xr.load_dataset(tmp_path / "r.nc").sel(probability=0.01)
    months = record(depths, "1D").groupby("time.month").sum().values
    assert rates.rain_rate.item() == pytest.approx(r0p01(totals(months, lat=50.1, altitude=200)), rel=0.01)


def test_itus_rainfall_is_of_points(itu):
    rates = to_one_minute(rainmap.open_rainfall("itu:monthly-rainfall", region="CZ"), "p837-7")
    assert not {"cautions", "warnings", "route"} & set(rates.attrs)


def test_satellite_and_reanalysis_cells_against_gauges(reference):
    pairs = pd.read_csv(reference / "cells/pairs.csv")
    rates = [
        r0p01(exceedance_curve(rainmap.open_rainfall(reference / "cells" / name))).mean()
        for name in pairs.grid
    ]
    errors = rates / pairs.gauge_r0p01 - 1
    assert (errors**2).mean() ** 0.5 < 0.2
    assert abs(errors.mean()) < 0.12
    era5 = rainmap.open_rainfall(reference / "grids/era5_germany_every_6h.nc", region="6,50.4,9.4,52.5")
    assert np.median(r0p01(exceedance_curve(era5))) == pytest.approx(31, rel=0.15)


@pytest.mark.parametrize(("name", "daily"), [("brazil", 0.15), ("czech", 0.15), ("germany", 0.08)])
def test_daily_and_monthly_against_hourly_records(reference, name, daily):
    hourly = pd.read_csv(reference / "from-hourly.csv", dtype={"station": str}).query(
        f"network == '{name}-hourly'"
    )
    gauges = rainmap.open_rainfall(reference / f"{name}-hourly/rainfall.nc").sel(
        station=hourly.station.values
    )
    curve = exceedance_curve(aggregate(gauges, 1440))
    for method, most in (("auto", daily), ("from-totals", 0.16)):
        errors = r0p01(curve, method=method) / hourly.r0p01 - 1
        assert (errors**2).mean() ** 0.5 < most
        assert abs(errors.mean()) < 0.06
