"""Expected values are the papers' own, with the corrections that docs/methods.md lists."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from synthetic import rain, record

from rainmap import RainmapError, RainmapWarning, exceedance_curve, to_one_minute
from rainmap.conversion import annual_models, moupfouma
from rainmap.conversion.methods import CONVERSIONS
from rainmap.conversion.sites import Sites

CLIMATE = {"beta": 0.3, "pr6": 40, "temperature": 12}
# Tamošiūnas Tables 5 and 7, 1999 to 2004, with the 1999 column of Table 7 corrected.
TEN_MINUTE = [45.5, 46.7, 35.7, 26.8, 23.1, 33.2, 36.8, 16.4, 28.9, 17.8, 43.1, 37.3, 37.6, 44.0, 22.5,
20.5, 71.9, 38.6, 59.8, 31.4, 27.9, 45.1]  # fmt: skip
ONE_MINUTE = [76.4, 78.7, 58.0, 41.9, 35.4, 53.4, 60.1, 24.0, 45.6, 26.3, 71.9, 61.0, 61.5, 73.6, 34.3,
30.9, 128.5, 63.4, 104.2, 50.2, 43.8, 75.7]  # fmt: skip


def point(rates, minutes, probability=0.01):
    variables = {"rain_rate": (("probability", "station"), np.atleast_2d(rates).astype(float))}
    return xr.Dataset(
        variables, {"probability": [probability]}, {"integration_time": minutes, "method": "given"}
    )


def totals(annual, **others):
    variables = {
        name: ("station", np.atleast_1d(value).astype(float))
        for name, value in {"annual_rainfall": annual, **others}.items()
    }
    return xr.Dataset(variables, attrs={"integration_time": 525960})


def at(curve, method, probability=0.01, **parameters):
    return to_one_minute(curve, method, np.atleast_1d(probability), **parameters).rain_rate.values.ravel()


def test_tamosiunas_table_7():
    np.testing.assert_allclose(at(point(TEN_MINUTE, 10), "moupfouma-martin"), ONE_MINUTE, atol=0.11)


@pytest.mark.parametrize(
    ("method", "minutes", "parameters", "expected"),
    [
        ("karasawa", 60, {}, 35.8),
        ("chebil-rahman", 60, {}, 39.69),  # 20 (0.8723 + 1.1121)
        ("chebil-rahman", 60, {"a": 0.772}, 40.89),
        ("ccir", 5, {}, 24.65),
        ("power-law", 60, {}, 33.14),
        ("power-law", 15, {"a": 2, "b": 1}, 40),
        ("segal", 30, {}, 32.65),
    ],
)
def test_formulas_worked_by_hand(method, minutes, parameters, expected):
    assert at(point(20, minutes), method, **parameters) == pytest.approx(expected, rel=1e-3)


def test_lavergnat_gole_moves_rate_and_probability():
    factor = 60**0.1609
    curve = exceedance_curve(record(rain(30000)), [0.01 * factor])
    expected = factor * curve.rain_rate.sel(probability=0.01 * factor, method="nearest")
    assert at(curve.assign_attrs(method="given"), "lavergnat-gole") == pytest.approx(
        float(expected), rel=1e-5
    )


def test_alpha_from_climate_satisfies_equation_9():
    curve = exceedance_curve(record(rain(30000) * 1.5)).assign_coords(lat=50.0, lon=14.0)
    r0p01, r0p001 = at(curve, "ito-hosoya", [0.01, 0.001], alpha="climate", beta=0.2, thunderstorm_days=25)
    terms = [50, 14, r0p01, r0p001, float(curve.annual_rainfall), 25, 0.2, 1]
    alpha = np.dot(
        [-0.0006613, -0.0003005, -0.007415, 0.0043216, 0.0001083, 0.0030336, -0.5476583, 0.1593369], terms
    )
    assert 0.092 < alpha < 0.893
    assert at(curve, "ito-hosoya", alpha=alpha) == pytest.approx(r0p01, rel=1e-4)


def test_rice_holmberg():
    assert at(totals([550, 2400], beta=[0.2, 0.7]), "rice-holmberg") == pytest.approx([44.2, 135.1], abs=0.06)
    longer = [
        at(totals(550), "rice-holmberg", beta=0.2, minutes=minutes)[0] for minutes in (1, 5, 10, 30, 60)
    ]
    assert longer == pytest.approx([44.4, 43.0, 41.2, 35.5, 29.6], abs=0.06)


def test_beta_from_thunderstorm_days():
    # Ng eq. 2.28 by hand: beta0 = 0.03 + 0.97 exp(-5/e) = 0.18415, times 0.25 + 2 exp(-0.35 * 76/26.6) =
    # 0.98576.
    from_days = at(totals(600, thunderstorm_days=26.6, wettest_month=250), "rice-holmberg")
    assert from_days == pytest.approx(at(totals(600), "rice-holmberg", beta=0.18153), rel=1e-3)


def test_the_sign_in_dutton_dougherty_is_the_one_that_agrees_with_rice_holmberg():
    sites = Sites(
        1,
        np.empty(0),
        np.empty(0),
        {"annual_rainfall": np.array([[550.0], [1200], [2400]]), "beta": np.array([[0.2], [0.3], [0.6]])},
    )
    probability = np.array([2, 1, 0.5, 0.1])
    reference = annual_models.rice_holmberg(sites, probability)
    negative, positive = (
        np.abs(np.log(annual_models.dutton_dougherty(sites, probability, b3) / reference)).mean()
        for b3 in (-3.5329e-4, 3.5329e-4)
    )
    assert negative < positive
    assert at(totals(550), "dutton-dougherty", beta=0.2) == pytest.approx(44.4, abs=0.1)


def test_regional_models():
    assert at(totals(2400), "chebil") == pytest.approx(124, abs=0.5)
    assert at(totals(640, warm_rainfall=356), "lithuanian-warm") == pytest.approx(58.9, abs=0.05)
    # Vilnius: Tables 4 and 5 give a = 3.25, and 35.2 mm/h over ten minutes is 57.1 over one.
    assert at(totals(641.5), "lithuanian-annual", a=3.25) == pytest.approx(
        35.17 ** (0.987 * 10**0.061), rel=2e-3
    )
    # At 1 % the polynomials are their constant terms.
    assert at(totals(1000), "kit", 1, beta=0.5) == pytest.approx(
        10**-2.302276 * 1000**0.911857 * 0.5**0.01255081
    )


def test_p837_6():
    rates = at(totals(2400), "p837-6", [1, 0.1, 0.01, 0.001], beta=0.5, pr6=70)
    assert rates == pytest.approx([4.8, 35.8, 87.3, 141.2], abs=0.06)


def test_p837_7_table(reference):
    table = pd.read_csv(reference / "itu/p837-7_rain_rate.csv")
    assert len(table) == 40
    monthly, temperature = (
        xr.DataArray(table.filter(regex=pattern).values, dims=("station", "month"))
        for pattern in ("^mt_", "^t_")
    )
    curve = xr.Dataset({"monthly_rainfall": monthly}, attrs={"integration_time": 43830})
    rates = to_one_minute(curve, "auto", set(table.p_pct), temperature=temperature).rain_rate
    np.testing.assert_allclose(
        rates.sel(probability=xr.DataArray(table.p_pct.values, dims="station")), table.rp_mmh, rtol=2e-5
    )


def test_moupfouma_completes_a_curve_and_says_so():
    rates = to_one_minute(point(110 / 1.79, 60), "karasawa").isel(station=0)
    assert rates.rain_rate.sel(probability=[1, 0.1, 0.01]).values == pytest.approx(
        [7.123, 39.651, 110], abs=1e-3
    )
    assert rates.probability[~rates.modelled].values.tolist() == [0.01]
    assert moupfouma.r0p01_through(np.array(39.651), np.array(0.1)) == pytest.approx(110, abs=0.01)


def test_methods_refuse_what_is_out_of_range():
    hourly = exceedance_curve(record(rain(9000)))
    for curve, method, options, message in [
        (hourly, "ccir", {}, "These fit: auto, ito-hosoya, segal.*karasawa"),
        (hourly, "chebil-rahman", {"probabilities": [3]}, "These fit: auto, ito-hosoya"),
        (hourly, "segal", {"a": 1}, "both"),
        (hourly, "ito-hosoya", {"alfa": 0.3}, "Did you mean 'alpha'"),
        (point(20, 15), "power-law", {}, "any step with a and b"),
        (point(20, 60), "ito-hosoya", {}, "few probabilities"),
        (totals(600), "chebil", {}, "tropics.*rice-holmberg"),
        (totals(600), "p837-7", {}, "p837-6"),
        (totals(600), "kit", {}, "beta"),
        (totals(600), "kit", {"beta": 30}, "from 0 to 1"),
        (totals(3000), "rice-holmberg", {"beta": 0.5, "minutes": 60}, "2743"),
    ]:
        with pytest.raises(RainmapError, match=message):
            to_one_minute(curve, method, **options)
    with pytest.warns(RainmapWarning, match="unverified"):
        to_one_minute(hourly, "segal")


@pytest.mark.parametrize("name", CONVERSIONS)
def test_every_method_on_a_lazy_grid_equals_its_cells(name):
    minutes = 5 if name == "ccir" else 60
    depths = rain((525600 // minutes, 2, 3)) * (2.5 if name == "chebil" else 1) * minutes / 60
    depths[:, 0, 0], depths[:, 0, 1] = 0, np.nan
    curve = exceedance_curve(record(depths, f"{minutes}min", lat=[1.0, 2], lon=[3.0, 4, 5]))
    lazy = to_one_minute(curve.chunk(lon=2), name, **CLIMATE)
    assert lazy.rain_rate.chunks
    rates = lazy.rain_rate.compute()
    xr.testing.assert_allclose(
        rates[:, 1, 2], to_one_minute(curve.isel(lat=1, lon=2), name, **CLIMATE).rain_rate
    )
    assert (rates[:, 1].diff("probability") > 0).all()
    assert not (rates[:, 0, 0] > 0).any()
    assert rates[:, 0, 1].isnull().all()


def test_climate_from_a_grid_file(tmp_path):
    beta = xr.DataArray(
        np.tile([0.1, 0.2, 0.3, 0.4], (3, 1)), {"lat": [0.0, 1, 2], "lon": [0.0, 1, 2, 3]}, name="share"
    )
    beta.to_netcdf(tmp_path / "beta.nc")
    curve = totals(550).assign_coords(lat=("station", [0.5]), lon=("station", [1.0]))
    assert at(curve, "rice-holmberg", beta=tmp_path / "beta.nc") == pytest.approx(44.2, abs=0.06)


@given(
    st.sampled_from([2, 3, 15, 60, 180, 1440]), st.floats(0.01, 3), st.floats(0.002, 0.3), st.integers(0, 99)
)
def test_auto_is_monotonic_and_sane_from_desert_to_monsoon(minutes, scale, wet, seed):
    depths = rain(max(525600 // minutes, 3650), seed, wet) * scale * (minutes / 60) ** 0.7
    curve = exceedance_curve(
        record(depths * min(1, 5000 / (depths.mean() * 525960 / minutes)), f"{minutes}min")
    )
    rates = to_one_minute(curve)
    assert (rates.rain_rate.diff("probability") >= 0).all()
    assert ((rates.rain_rate_lower <= rates.rain_rate) & (rates.rain_rate <= rates.rain_rate_upper)).all()
    theory = to_one_minute(curve, "ito-hosoya").rain_rate.sel(probability=0.01)
    assert theory / 2 - 1 < rates.rain_rate.sel(probability=0.01) < 2 * theory + 1


def test_auto_tends_to_no_change_at_one_minute():
    curve = exceedance_curve(record(rain(525600, wet=0.02) / 5, "1min"))
    for step, tolerance in ((1, 1e-12), (1.02, 0.015)):
        rates = to_one_minute(curve.assign_attrs(integration_time=step)).rain_rate
        np.testing.assert_allclose(rates, curve.rain_rate, rtol=tolerance)
