"""Published conversions and models. Rates go back into the equations as printed, or meet ITU's examples."""

import numpy as np
import pytest
import xarray as xr
from scipy.stats import norm

from rainmap import to_one_minute
from rainmap.conversion import calibration, ito_hosoya
from rainmap.conversion.sites import Sites

DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
DECADES = np.array([1, 0.1, 0.01, 0.001])


def table(rates, probability, minutes):
    return xr.Dataset(
        {"rain_rate": ("probability", np.array(rates, float))},
        {"probability": probability},
        {"integration_time": minutes, "method": "given"},
    )


def annual(total, **others):
    return xr.Dataset({"annual_rainfall": float(total), **others}, attrs={"integration_time": 525960})


def monthly(totals):
    return xr.Dataset(
        {"monthly_rainfall": ("month", np.array(totals, float))},
        {"month": np.arange(1, 13)},
        {"integration_time": 43830},
    )


def at(curve, method, probability=DECADES, **parameters):
    return to_one_minute(curve, method, probability, **parameters).rain_rate.values.ravel()


@pytest.mark.parametrize(
    ("minutes", "power_law", "segal"),
    # a and b as attributed to Burgueño et al. 1988 and Segal 1986. Only the hourly power law is confirmed.
    [
        (5, (0.986, 1.038), (0.985, -0.026)),
        (10, (0.919, 1.088), (0.967, -0.051)),
        (20, (0.680, 1.189), (0.913, -0.100)),
        (30, (0.564, 1.288), (0.897, -0.130)),
        (60, (0.509, 1.394), (0.937, -0.181)),
    ],
)
def test_tabulated_pairs(minutes, power_law, segal):
    rates = np.array([2.0, 8, 20, 45])
    curve = table(rates, DECADES, minutes)
    assert at(curve, "power-law") == pytest.approx(power_law[0] * rates ** power_law[1])
    assert at(curve, "segal") == pytest.approx(rates * segal[0] * DECADES ** segal[1])


def test_chebil_rahman_at_every_decade():
    # Tamošiūnas et al. 2007, eq. 2.
    factor = 0.7222 * DECADES**-0.041 + 1.141 * np.exp(-2.570 * DECADES)
    assert at(table([2, 8, 20, 45], DECADES, 60), "chebil-rahman") == pytest.approx(factor * [2, 8, 20, 45])


def test_between_its_points_a_curves_root_is_straight_in_ln_p():
    # Halfway from 4 to 16 mm/h lies ((2 + 4)/2)² = 9.
    assert at(table([4, 16], [1, 0.01], 60), "power-law", [0.1], a=1, b=1) == pytest.approx([9])


def test_p837_7_for_london():
    # ITU-R's validation examples for P.837-7, at 51.5° N, 0.14° W.
    totals = [56.0905, 39.2357, 46.9909, 47.4277, 51.382, 52.4694, 49.1301, 55.873, 59.6174, 62.3452, 64.5852,
              62.1426]  # fmt: skip
    temperature = [4.7621, 4.7278, 6.6346, 8.7963, 11.9752, 14.9459, 17.1709, 16.9951, 14.5911, 11.3721,
                   7.7477, 5.4383]  # fmt: skip
    rates = at(monthly(totals), "p837-7", [0.3, 0.1, 0.01], temperature=temperature)
    assert rates == pytest.approx([4.690336, 8.992471, 26.48052], rel=2e-5)


def test_p837_7_with_frost_and_months_that_rain_over_70_percent_of_the_time():
    totals = np.array([500, 420, 90, 60, 40, 0, 30, 50, 80, 200, 450, 600])
    temperature = np.array([-8, -3, 0, 4, 9, 14, 18, 16, 11, 5, 1, -5])
    # Annex 1, steps 5 to 8.
    r = 0.5874 * np.exp(0.0883 * np.maximum(temperature, 0))
    wet = 100 * totals / (24 * DAYS * r)
    assert (wet > 70).sum() == 4
    r, wet = np.where(wet > 70, 100 / 70 * totals / (24 * DAYS), r), np.minimum(wet, 70)
    rates = at(monthly(totals), "p837-7", temperature=temperature.tolist())
    exceeded = norm.sf((np.log(rates)[:, None] + 0.7938 - np.log(r)) / 1.26) @ (DAYS * wet) / 365.25
    assert exceeded == pytest.approx(DECADES, rel=1e-6)


def test_p837_6_is_the_root_of_its_quadratic():
    # Annex 1, for M = 700 mm, beta = 0.2 and Pr6 = 30 %.
    wet = 30 * (1 - np.exp(-0.0079 * 0.8 * 700 / 30))
    b, c = 700 / (21797 * wet), np.log(DECADES / wet)
    square, linear = 1.09 * b, 1.09 + 26.02 * b * c
    expected = (-linear + np.sqrt(linear**2 - 4 * square * c)) / (2 * square)
    assert at(annual(700), "p837-6", beta=0.2, pr6=30) == pytest.approx(expected)
    assert wet < 5
    assert at(annual(700), "p837-6", [5], beta=0.2, pr6=30) == 0


def test_rice_holmberg_satisfies_ngs_equation_2_26():
    rate = at(annual(900), "rice-holmberg", beta=0.3)
    other = np.exp(-0.258 * rate) + 1.86 * np.exp(-1.63 * rate)
    hours = 900 * (0.03 * 0.3 * np.exp(-0.03 * rate) + 0.2 * 0.7 * other)
    assert hours / 87.66 == pytest.approx(DECADES)


@pytest.mark.parametrize("t", [5, 60, 360, 1440])
def test_rice_holmberg_over_t_minutes_satisfies_ngs_equations_2_13_to_2_25(t):
    convective, other, days = 0.3 * 900, 0.7 * 900, 1 + 900 / 8
    shape = np.log(0.00704 * np.exp(-30 / (t + 10)) + 1 / (t + 10))
    r1 = 1 + np.exp(-convective / 8766) * (65.67864 + 13.457 * shape)
    b = 1443.95 * np.log(8.26136 * (365.25 / days - 0.9408))
    r2 = other / (24 * days * (0.165 + 0.776 * np.exp(-120 / t) + np.exp(b / 1440 - b / t) / 8.26136))
    rate = at(annual(900), "rice-holmberg", beta=0.3, minutes=t)
    light = 0.35 * np.exp(-0.453074 * rate / r2) + 0.65 * np.exp(-2.857143 * rate / r2)
    hours = convective / r1 * np.exp(-rate / r1) + other / r2 * light
    assert hours / 87.66 == pytest.approx(DECADES, rel=1e-5)


def test_dutton_dougherty_in_each_of_its_three_ranges():
    # Ng eq. 2.27 to 2.31 and Table 2.2, for M = 900 mm and beta = 0.3.
    days = 0.07656 * 900 - 83.632 * 0.3 + 62.523
    scale = -3.5329e-4 * 900 + 0.24476 * 0.3 + 0.0033902 * days + 1.2807
    t1, t2 = 0.3 * 900 / 34.1329, 0.30045 * 900 + 207.05
    at_4, at_5 = 0.0114 * (t1 + t2) * np.exp(-np.array([4, 5]) / scale)
    at_30, at_80 = 0.0114 * t1 * np.exp(-np.array([30, 80]) / 34.1329)
    # From 5 to 30 mm/h, ln P is straight in the fourth root of R.
    at_16 = at_5 * (at_30 / at_5) ** ((2 - 5**0.25) / (30**0.25 - 5**0.25))
    rates = at(annual(900), "dutton-dougherty", [at_4, at_16, at_80], beta=0.3)
    assert rates == pytest.approx([4, 16, 80], rel=1e-5)


def test_kit_polynomials():
    # Ng eq. 2.41 and 2.42. The rows b and c are unverified, so this only holds them as they were adopted.
    x = np.log10(DECADES)
    log_a = 0.1574155 * x**4 + 1.348171 * x**3 + 3.528175 * x**2 + 1.479566 * x - 2.302276
    b = -0.04583266 * x**4 - 0.4098161 * x**3 - 1.162387 * x**2 - 0.8261178 * x + 0.911857
    c = 0.02574688 * x**4 + 0.1549031 * x**3 + 0.1747827 * x**2 - 0.2846313 * x + 0.01255081
    assert at(annual(1500), "kit", beta=0.4) == pytest.approx(10**log_a * 1500**b * 0.4**c)


def test_regional_models_with_their_default_coefficients():
    assert at(annual(2400), "chebil", [0.01]) == pytest.approx(12.2903 * 2400**0.2973)
    # Tamošiūnas et al. 2007: eq. 6 with their mean a, then eq. 5; and eq. 7 from May to September.
    ten_minute = 3.34 * (0.6 * 640) ** 0.4
    assert at(annual(640), "lithuanian-annual", [0.01]) == pytest.approx(ten_minute ** (0.987 * 10**0.061))
    months = monthly([10, 20, 30, 40, 50, 60, 70, 80, 96, 75, 65, 55])
    expected = np.log(0.03 * 0.48 * 356 / np.array([0.8766, 0.08766])) / 0.03
    assert at(months, "lithuanian-warm", [0.01, 0.001]) == pytest.approx(expected)


@pytest.mark.parametrize("distribution", ["tropical", "temperate"])
def test_a_completed_curve_satisfies_moupfoumas_equation(distribution):
    rate = at(table([25], [0.01], 60), "karasawa", distribution=distribution)
    r0p01 = 1.79 * 25
    z = rate / r0p01
    shape = np.exp(-1.066 * z**0.214) if distribution == "tropical" else 1 / (1 + 4.56 * z**1.03)
    u, b = 4 * np.log(10) / r0p01 * shape, (z - 1) * np.log(1 + z)
    exceeded = 0.01 * ((r0p01 + 1) / (rate + 1)) ** b * np.exp(u * (r0p01 - rate))
    assert exceeded == pytest.approx(DECADES, rel=1e-5)


@pytest.mark.parametrize(("samples", "rare", "common"), [(1e7, 0.001, 1), (30000, 0.01, 1), (1500, 0.2, 2)])
def test_the_m_distribution_is_fitted_where_the_record_has_samples(samples, rare, common):
    # Twelve points from three samples, or 0.001 %, to thirty, or 1 %. There ln(F R) = ln p - u R.
    def rate(percent):
        return (3 - 0.6 * np.log(percent)) ** 2

    held, points = np.geomspace(50, 0.001, 20), np.geomspace(rare, common, 12)
    slope, intercept = np.polyfit(rate(points), np.log(points / 100 * rate(points)), 1)
    p, u = ito_hosoya.fit(Sites(60, held, rate(held)[None], {"valid_samples": np.array([[samples]])}))
    assert (p.item(), u.item()) == pytest.approx((np.exp(intercept), -slope))


def test_calibration_recovers_the_coefficients_that_made_the_measurements():
    probability = np.array([0.05, 0.03, 0.02, 0.01, 0.005, 0.003, 0.002, 0.001])
    hourly = np.outer([1, 1.5], 2 * probability**-0.4)
    sites = Sites(60, probability, hourly)
    for method, measured, expected in [
        ("power-law", 0.6 * hourly**1.3, {"a": 0.6, "b": 1.3}),
        ("segal", hourly * 0.9 * probability**-0.15, {"a": 0.9, "b": -0.15}),
    ]:
        assert calibration.fit(method, sites, measured, np.ones(2)) == pytest.approx(expected)
