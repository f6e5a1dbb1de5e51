import numpy as np
import pytest
import xarray as xr
from scipy.optimize import brentq
from scipy.special import lambertw

import rainmap
from rainmap.conversion import ito_hosoya
from rainmap.core.conventions import PROBABILITIES


def test_check_values():
    p, u = ito_hosoya.rescale(np.array(0.01), np.array(0.12), ito_hosoya.variance_ratio(60, 0.247))
    assert (p, u) == pytest.approx((0.0085405, 0.0413717), rel=1e-5)
    assert ito_hosoya.quantile(0.01, 0.12, np.array([0.01, 0.001])) == pytest.approx(
        [15.523, 29.392], abs=1e-3
    )


def test_a_whole_curve_converts_to_the_check_values():
    hourly = [brentq(lambda rate, p=p: np.exp(-0.12 * rate) / rate - p, 1e-3, 99) for p in PROBABILITIES]
    curve = xr.Dataset(
        {"rain_rate": ("probability", hourly)}, {"probability": list(PROBABILITIES)}, {"integration_time": 60}
    )
    rates = rainmap.to_one_minute(curve, "ito-hosoya").rain_rate
    assert rates.sel(probability=[0.01, 0.001]).values == pytest.approx([27.442, 63.008], rel=1e-3)


def test_lambert_w_equals_scipy():
    x = np.linspace(-40, 40, 999)
    np.testing.assert_allclose(ito_hosoya.lambert_w(x), lambertw(np.exp(x)).real, rtol=1e-7)


def test_czech_network(czech_curve):
    rates = rainmap.to_one_minute(czech_curve, "ito-hosoya").rain_rate.median("station")
    assert rates.sel(probability=[0.01, 0.001]).values == pytest.approx([32.6, 67], rel=0.015)
