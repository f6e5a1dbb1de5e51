"""Threads, lazy graphs and compiled code."""

import os
import subprocess
import sys

import dask
import pytest
import xarray as xr
from synthetic import rain, record

import rainmap

THREADS = """
import sys, concurrent.futures, rainmap, xarray as xr
path = sys.argv[1]
expected = float(rainmap.open_rainfall(path).sum())
def work(number):
    total = float(rainmap.open_rainfall(path).where(lazy >= 0).sum())
    rainmap.open_rainfall(rainmap.save(curve, f"{path}{number}.nc"))
    return total
lazy = xr.open_dataarray(path, chunks={"time": 500})
curve = rainmap.exceedance_curve(rainmap.open_rainfall(path)).compute()
with concurrent.futures.ThreadPoolExecutor(4) as pool:
    assert all(abs(total / expected - 1) < 1e-4 for total in pool.map(work, range(12)))
"""
KERNEL = """
from constants import FACTOR
from rainmap.core.compiled import compiled
@compiled
def scaled(value):
    return FACTOR * value
print(scaled(1))
"""


def cells():
    return record(rain((8760, 4, 4)), lat=[50, 50.01, 50.02, 50.03], lon=[14, 14.01, 14.02, 14.03])


def test_netcdf_from_several_threads_beside_xarrays_own(tmp_path):
    cells().rename("rain").to_netcdf(tmp_path / "rain.nc", encoding={"rain": {"zlib": True}})
    subprocess.run(
        [sys.executable, "-W", "ignore", "-c", THREADS, tmp_path / "rain.nc"], check=True, timeout=200
    )


@pytest.mark.parametrize("chunks", [{"time": 3000}, {"lat": 2}])
def test_dask_computes_every_lazy_result_whole(chunks):
    curve, hop = rainmap.exceedance_curve(cells().chunk(chunks)), rainmap.TerrestrialPath(38, "H", 3)
    rates = rainmap.to_one_minute(curve)
    for result in (
        curve,
        rates,
        rainmap.rain_attenuation(rates, hop),
        rainmap.availability(rates, hop, 20),
        rainmap.longest_hop(rates, 38, "H", 30, 99.99),
        rainmap.to_worst_month(rates),
    ):
        xr.testing.assert_identical(dask.compute(result)[0], result.compute())


def run_kernel(folder, factor, **environment):
    (folder / "constants.py").write_text(f"FACTOR = {factor}")
    if not (folder / "kernel.py").exists():
        (folder / "kernel.py").write_text(KERNEL)
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    return int(
        subprocess.check_output([sys.executable, "-B", folder / "kernel.py"], env=inherited | environment)
    )


def test_compiled_code_follows_a_constant_in_another_file(tmp_path):
    assert run_kernel(tmp_path, 2) == 2
    assert list(tmp_path.glob("__pycache__/*.nbi"))
    assert run_kernel(tmp_path, 3) == 3


@pytest.mark.skipif(sys.platform == "win32", reason="the cache folder is found otherwise")
def test_kernels_run_with_nowhere_to_cache_them(tmp_path):
    # No folder can be made below a file, whoever asks.
    (blocked := tmp_path / "__pycache__").touch()
    assert run_kernel(tmp_path, 2, HOME=str(blocked), XDG_CACHE_HOME=str(blocked)) == 2
