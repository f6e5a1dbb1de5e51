"""Derive the examples' tables of exceedance curves from the gauge records.

python tools/derive_example_curves.py "$RAINMAP_REFERENCE_DATA"
"""

import sys
from pathlib import Path

import rainmap
from rainmap.core.conventions import FOR_MAPPING

ROUNDED = ["rain_rate", "valid_years", "season_coverage", "annual_rainfall", *FOR_MAPPING]
TABLES = {
    "czechia_hourly_curves.csv": ("czech-hourly/rainfall.nc", "Czech Hydrometeorological Institute (CHMI)"),
    "pasoh_5min_curve.csv": ("malaysia/pasoh_5min.csv.gz", "ForestGEO, CC BY 4.0"),
}

if __name__ == "__main__":
    for table, (source, credit) in TABLES.items():
        curve = rainmap.exceedance_curve(rainmap.open_rainfall(Path(sys.argv[1]) / source))
        curve = curve[["extrapolated", "valid_samples"]].assign(curve[ROUNDED].round(4))
        curve = curve.drop_vars("name", errors="ignore").assign_attrs(credit=credit)
        rainmap.save(curve, Path(__file__).parents[1] / "data" / table)
