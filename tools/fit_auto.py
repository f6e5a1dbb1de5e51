"""Derive the coefficients of `auto` and the table of errors.

    python tools/fit_auto.py "$RAINMAP_REFERENCE_DATA"

Copy the coefficients that it prints into rainmap/conversion/auto.py. It rewrites errors.csv itself.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import rainmap
from rainmap.conversion import uncertainty
from rainmap.validation.conversions import REFITTED, STEPS, fit_auto, score_trials
from rainmap.validation.trials import make_trials

PROBABILITIES = [0.1, 0.01, 0.001]


def write_errors(scores: pd.DataFrame, years: xr.DataArray) -> None:
    """Each method's own error: what it scored, less what the shortness of these records accounts for.

    At 0.1 % most of the gauges' minutes hold one tip, so the reference says nothing there.
    """
    scores = scores[(scores.method != "auto") & (scores.probability_pct < 0.1)].replace(
        {"method": {REFITTED: "auto"}}
    )
    table = scores[~scores.method.str.contains(" ")].rename(
        columns={"step_min": "step", "probability_pct": "probability"}
    )
    sampling = uncertainty.sampling_error(xr.DataArray(table.probability.to_numpy()), years)
    own = table.rms_log**2 - (sampling**2).mean("station").values
    table["error"] = np.sqrt(np.maximum(own, table.rms_log**2 / 4))
    table[["method", "step", "probability", "error"]].round(3).to_csv(uncertainty.ERRORS_FILE, index=False)


if __name__ == "__main__":
    warnings.simplefilter("ignore", rainmap.RainmapWarning)
    gauges = rainmap.open_rainfall(Path(sys.argv[1]) / "one-minute")
    trials = make_trials(gauges, STEPS, PROBABILITIES, allow_short=False)
    print(*(np.round(part, 5) for part in fit_auto(trials, np.ones(trials.groups.size, bool))))
    write_errors(score_trials(trials, np.array(PROBABILITIES)).scores, trials.measured.valid_years)
