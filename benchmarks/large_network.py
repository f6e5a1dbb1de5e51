"""The whole `rainmap map` process on the curves of 5,000 gauges, against plain kriging of the same."""

import tempfile

import numpy as np
import xarray as xr
from harness import RAINMAP, measure, rain, report

import rainmap

GAUGES = 5000

if __name__ == "__main__":
    random = np.random.default_rng(0)
    lon, lat = random.uniform(6, 15, GAUGES), random.uniform(47.5, 55, GAUGES)
    coords = {
        "time": xr.date_range("2021", periods=3 * 8760, freq="h"),
        "station": np.arange(GAUGES).astype(str),
        "lon": ("station", lon),
        "lat": ("station", lat),
    }
    depths = rain((3 * 8760, GAUGES), 0) * np.exp(0.2 * np.sin(2 * lon) * np.cos(3 * lat)).astype(np.float32)
    curves = rainmap.exceedance_curve(xr.DataArray(depths, coords, ("time", "station")))
    with tempfile.TemporaryDirectory() as folder:
        command = [*RAINMAP, "map", rainmap.save(curves, f"{folder}/curves.nc"), "-o", f"{folder}/map"]
        seconds, memory = measure(command)
        peer, _ = measure([*command, "--interpolation", "kriging"])
    report("map of 5,000 gauges", seconds, "s", at_most=120)
    report("  peak memory", memory, "GB")
    report("  against plain kriging", seconds / peer, "×")
