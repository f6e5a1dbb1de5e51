"""The two errors of a converted rate, each as a standard deviation of its logarithm."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from rainmap.core.conventions import Array

ERRORS_FILE = Path(__file__).with_name("errors.csv")
# probability: the standard deviation of ln R between single years at one gauge (tools/check_accuracy.py).
_YEAR_TO_YEAR = {0.1: 0.10, 0.01: 0.17, 0.001: 0.23}
# From one rare point, Moupfouma's distribution misses R0.01 by about this much at the 1-minute gauges.
COMPLETION_ERROR_PER_DECADE = 0.3
# Single years scatter this much more at middle latitudes, where storms are few (tools/check_other_years.py).
TEMPERATE_EXCESS = 0.4
# The error of a gridded product's annual totals, about 20 %, as it reaches ln R.
PRODUCT_TOTALS = 0.08
# The area-to-point factor rests on one radar's autumn, so this share of its logarithm counts as error.
AREA_SHARE = 0.4
WITHOUT_POSITION = "auto-1.1 without position"


def sampling_error(probability: xr.DataArray, years: xr.DataArray) -> xr.DataArray:
    yearly = np.interp(
        -np.log(probability.values), -np.log(list(_YEAR_TO_YEAR)), list(_YEAR_TO_YEAR.values())
    )
    return probability.copy(data=yearly) / years.where(years > 0) ** 0.5


def conversion_error(method: str, step: float, probability: Array) -> Array:
    """Interpolated in the scoreboard's RMS errors. Beyond its probabilities, the nearest one's is used."""
    scores = _scores().loc[method]
    by_probability = {
        percent: np.interp(np.log(step), np.log([1, *rows["step"]]), [0, *rows["error"]])
        for percent, rows in scores.groupby("probability")
    }
    return np.interp(np.log(probability), np.log(list(by_probability)), list(by_probability.values()))


@cache
def _scores() -> pd.DataFrame:
    return pd.read_csv(ERRORS_FILE, index_col="method").sort_values("step")
