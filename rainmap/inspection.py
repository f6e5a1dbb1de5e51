"""How an input was understood."""

from typing import Any

import dask
import numpy as np
import xarray as xr

from rainmap.completeness import reasons_left_out
from rainmap.conventions import lines
from rainmap.statistics import exceedance_curve
from rainmap.time_axis import period_text


def summarise(data: xr.DataArray | xr.Dataset) -> dict[str, Any]:
    """Facts about a record or a curve, as plain values."""
    if isinstance(data, xr.Dataset):
        curve = data
        summary = {
            "kind": "curves",
            "sites": int(
                np.prod([size for dim, size in data.sizes.items() if dim not in ("probability", "month")])
            ),
            "valid_samples": int(data["valid_samples"].sum()) if "valid_samples" in data else None,
            "total_mm": None,
            "max_mm": None,
        }
    else:
        count, total, largest = dask.compute(data.count(), data.sum(dtype=float), data.fillna(-np.inf).max())
        curve = exceedance_curve(data, allow_short=True)
        summary = {
            "kind": "station record",
            "sites": data.size // data.sizes["time"],
            "period": period_text(data["time"]),
            "valid_samples": int(count),
            "total_mm": round(float(total), 3),
            "max_mm": round(float(largest), 4) if count else None,
        }
    return summary | {
        "integration_time_min": float(data.attrs["integration_time"]),
        "left_out_of_maps": reasons_left_out(curve.assign_attrs(allow_short=0)),
        "reading": lines(data, "reading"),
        "warnings": lines(curve, "warnings"),
    }
