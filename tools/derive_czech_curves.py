"""Derive the demo's table of hourly exceedance curves from the Czech gauge records.

python tools/derive_czech_curves.py "$RAINMAP_REFERENCE_DATA/czech-hourly/rainfall.nc"
"""

import sys
from pathlib import Path

import rainmap

KEPT = [
    "rain_rate",
    "extrapolated",
    "valid_years",
    "valid_samples",
    "season_coverage",
    "annual_rainfall",
    "mean_square_rate",
]

if __name__ == "__main__":
    curve = rainmap.exceedance_curve(rainmap.open_rainfall(sys.argv[1]))[KEPT].drop_vars("name")
    for name in ("rain_rate", "valid_years", "season_coverage", "annual_rainfall", "mean_square_rate"):
        curve[name] = curve[name].round(4)
    curve.attrs["credit"] = "Czech Hydrometeorological Institute (CHMI)"
    rainmap.save(curve, Path(__file__).parents[1] / "data" / "czechia_hourly_curves.csv")
