"""The errors of a rate and its interval, as "The 90 % interval" in docs/conversion.md states them."""

import numpy as np
import pytest
import xarray as xr
from scipy.stats import norm

from rainmap import to_one_minute
from rainmap.conversion.uncertainty import conversion_error, sampling_error
from rainmap.core.conventions import with_interval

# method: {minutes: errors at 0.01 and 0.001 %}, as tools/fit_auto.py derived them from the 1-minute gauges.
# No formula gives them. They change only together with the scoreboard in docs/accuracy.md.
SCORED = {
    "ito-hosoya": {
        5: (0.066, 0.076),
        10: (0.071, 0.088),
        30: (0.115, 0.223),
        60: (0.143, 0.27),
        1440: (0.254, 0.412),
    },
    "segal": {5: (0.072, 0.044), 10: (0.102, 0.074), 30: (0.106, 0.159), 60: (0.133, 0.347)},
    "lavergnat-gole": {5: (0.064, 0.042), 10: (0.077, 0.071), 30: (0.182, 0.257), 60: (0.301, 0.48)},
    "power-law": {5: (0.087, 0.052), 10: (0.142, 0.137), 30: (0.35, 0.364), 60: (0.477, 0.615)},
    "moupfouma-martin": {5: (0.18, 0.217), 10: (0.238, 0.265), 30: (0.222, 0.278), 60: (0.27, 0.381)},
    "ccir": {5: (0.198, 0.19)},
    "chebil-rahman": {60: (0.152, 0.359)},
    "karasawa": {60: (0.221, 0.344)},
    "p837-7": {43830: (0.36, 0.452)},
    "p837-6": {43830: (0.421, 0.531)},
    "kit": {43830: (0.484, 0.588)},
    "rice-holmberg": {43830: (0.691, 0.897)},
    "dutton-dougherty": {43830: (0.702, 0.914)},
    "lithuanian-annual": {43830: (0.788, 0.667)},
    "lithuanian-warm": {43830: (1.507, 0.752)},
    "chebil": {43830: (0.999, 0.958)},
}


@pytest.mark.parametrize("method", SCORED)
def test_shipped_conversion_errors(method):
    for step, errors in SCORED[method].items():
        assert conversion_error(method, step, np.array([0.01, 0.001])) == pytest.approx(errors)


def test_conversion_error_is_straight_in_logarithms_and_held_beyond_the_scores():
    common, rare = SCORED["segal"][5]
    errors = conversion_error("segal", 5, np.array([1, 10**-2.5, 0.0001]))
    assert errors == pytest.approx([common, (common + rare) / 2, rare])
    # Halfway in ln τ from one minute, where there is no error.
    assert conversion_error("segal", 5**0.5, np.array([0.01])) == pytest.approx(common / 2)


def test_sampling_error_falls_with_the_root_of_the_years():
    probability = xr.DataArray([1, 0.1, 0.01, 0.001], dims="probability")
    errors = sampling_error(probability, xr.DataArray(25.0))
    assert errors.values == pytest.approx(np.array([0.10, 0.10, 0.17, 0.23]) / 5)


def test_errors_add_as_squares():
    # The standard error counts as one of ln(1 + R): 6/(1 + 49) = 0.12. With 0.03 and 0.04 that makes 0.13.
    curve = xr.Dataset(
        {"rain_rate": 49.0, "conversion_error": 0.03, "sampling_error": 0.04, "standard_error": 6.0}
    )
    interval = with_interval(curve)
    ends = float(interval.rain_rate_lower), float(interval.rain_rate_upper)
    assert ends == pytest.approx(49 * np.exp(norm.ppf([0.05, 0.95]) * 0.13))


def test_the_interval_of_a_table_completed_by_a_decade():
    table = xr.Dataset(
        {"rain_rate": ("probability", [20.0]), "valid_years": 100.0},
        {"probability": [0.01]},
        {"integration_time": 60, "method": "given"},
    )
    rates = to_one_minute(table, "karasawa", [0.01, 0.001])
    # Completing a curve adds 0.3 for each decade beyond the table.
    variance = np.square(SCORED["karasawa"][60]) + np.square([0.017, 0.023]) + np.square([0, 0.3])
    factor = np.exp(norm.ppf(0.95) * np.sqrt(variance))
    assert (rates.rain_rate_upper / rates.rain_rate).values == pytest.approx(factor)
    assert (rates.rain_rate / rates.rain_rate_lower).values == pytest.approx(factor)


def test_a_model_from_totals_has_the_least_sampling_error_throughout():
    totals = xr.Dataset({"annual_rainfall": 700.0, "valid_years": 100.0}, attrs={"integration_time": 525960})
    rates = to_one_minute(totals, "rice-holmberg", [0.01, 0.001], beta=0.2)
    assert rates.sampling_error.values == pytest.approx([0.01, 0.01])
    assert rates.conversion_error.values == pytest.approx(SCORED["rice-holmberg"][43830])
