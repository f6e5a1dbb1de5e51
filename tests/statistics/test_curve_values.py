"""A record's statistics and limits, counted by hand."""

import numpy as np
import pytest
from synthetic import rain, record

from rainmap import exceedance_curve, measure_worst_month
from rainmap.core.world_records import world_record

HALF_HOURS = 17520


def test_totals_and_moments_of_a_steady_pattern():
    # 0.5 mm in every twelfth half hour is 1 mm/h for a twelfth of the time.
    curve = exceedance_curve(record(np.resize([0.5, *[0] * 11], HALF_HOURS), "30min"))
    assert float(curve.annual_rainfall) == pytest.approx(8766 / 12, rel=1e-4)
    assert float(curve.mean_square_rate) == pytest.approx(1 / 12, rel=1e-3)
    assert float(curve.valid_years) == pytest.approx(365 / 365.25)
    assert curve.monthly_rainfall.values[:4] == pytest.approx([62, 56.5, 62, 60], rel=1e-4)


def test_beyond_the_record_the_curve_keeps_its_last_slope():
    # The nth largest of distinct depths lies at sqrt(n (n - 1)) samples, and the largest at half a sample.
    rank = np.arange(1, 61)
    percent = 100 * np.where(rank > 1, np.sqrt(rank * (rank - 1)), 0.5) / HALF_HOURS
    depths = np.zeros(HALF_HOURS)
    depths[rank * 280] = -2 * np.log(percent)
    curve = exceedance_curve(record(depths, "30min")).sel(probability=[0.1, 0.01, 0.003, 0.002, 0.001])
    assert curve.rain_rate.values == pytest.approx(-4 * np.log(curve.probability.values), rel=1e-3)
    assert curve.extrapolated.values.tolist() == [False, False, False, True, True]


def test_world_records():
    # minutes: mm, as adopted from the WMO's and NOAA's lists of record point precipitation.
    records = {
        1: 38, 8: 126, 15: 198, 42: 305, 60: 401, 360: 840, 720: 1144, 1440: 1825, 4320: 3930, 5760: 4936,
        43830: 9300, 525960: 26461,
    }  # fmt: skip
    assert {minutes: world_record(minutes) for minutes in records} == pytest.approx(records)
    # Between two records, a power law.
    assert world_record((60 * 360) ** 0.5) == pytest.approx((401 * 840) ** 0.5)


def test_the_limit_is_a_depth_for_the_step():
    depths = np.resize([0.5, *[0] * 11], 4 * 8760)
    depths[[100, 5000]] = 197, 199
    assert exceedance_curve(record(depths, "15min")).impossible_samples == 1


def test_q1_and_beta_are_the_straight_line_through_the_measured_ratios():
    # P.841's Q = Q1 p^-beta, fitted in logarithms where a year has five samples or more.
    series = record(rain(3 * 8760))
    measured = measure_worst_month(series.where(series.time.dt.month != 7, 3 * series))
    used = measured.where(measured.annual_probability / 100 * 8760 >= 5, drop=True)
    annual, worst = used.annual_probability.values, used.worst_month_probability.values
    slope, intercept = np.polyfit(np.log(annual), np.log(worst / annual), 1)
    fitted = float(measured.worst_month_q1), float(measured.worst_month_beta)
    assert fitted == pytest.approx((np.exp(intercept), -slope))
