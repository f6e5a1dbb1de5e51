"""`rainmap convert` on compressed monthly NetCDF files.

    python benchmarks/files.py [SCRATCH_FOLDER]

Needs about 20 GB of disk and a quarter of an hour. Files left in the scratch folder are used again.
"""

import shutil
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import xarray as xr
from harness import RAINMAP, measure, rain, report

# Two ways to read the files and do nothing else: the quickest with the library, and rainmap's own reader.
LIBRARY_READ = """
import glob, sys, netCDF4
from concurrent.futures import ProcessPoolExecutor
def read(path):
    with netCDF4.Dataset(path) as file:
        file.set_auto_maskandscale(False)
        for start in range(0, len(file["rain"]), 24):
            file["rain"][start : start + 24]
with ProcessPoolExecutor(2) as pool:
    list(pool.map(read, glob.glob(sys.argv[1] + "/*.nc")))
"""
DIRECT_READ = """
import gc, sys, rainmap
gc.set_threshold(100_000)
blocks = rainmap.open_rainfall(sys.argv[1]).data
blocks.map_blocks(lambda block: block[:1, :1, :1].copy(), chunks=(1, 1, 1)).compute()
gc.freeze()
"""


def write_month(path: Path, side: int, days: int, seed: int) -> None:
    with netCDF4.Dataset(path, "w") as file:
        for name, size in (("time", 24 * days), ("lat", side), ("lon", side)):
            file.createDimension(name, size)
            file.createVariable(name, "f8", name)[:] = (
                np.arange(size) if name == "time" else 45 + np.arange(size) / 100
            )
        values = file.createVariable(
            "rain",
            "f4",
            ("time", "lat", "lon"),
            zlib=True,
            complevel=1,
            chunksizes=(1, side, side),
            fill_value=np.nan,
        )
        values.units = "mm"
        for day in range(days):
            values[24 * day : 24 * day + 24] = rain((24, side, side), 100 * seed + day)


def archive(folder: Path, side: int, years: int) -> Path:
    """Twelve different months, and copies of them under later dates, since writing is slow."""
    folder = folder / f"{side}x{years}"
    if folder.exists():
        return folder
    folder.mkdir(parents=True)
    months = pd.date_range("2001-01-01", periods=12 * years, freq="MS")
    paths = [folder / f"{month:%Y-%m}.nc" for month in months]
    with ProcessPoolExecutor() as pool:
        list(pool.map(write_month, paths, [side] * 12, months.days_in_month, range(12)))
    for at, (path, month) in enumerate(zip(paths, months)):
        if at >= 12:
            shutil.copy(paths[at % 12], path)
        with netCDF4.Dataset(path, "a") as file:
            file["time"].units = f"hours since {month:%Y-%m-%d}"
    return folder


def cached(files: Path) -> Path:
    """Whichever run came first would otherwise wait for the disk."""
    for path in files.iterdir():
        path.read_bytes()
    return files


def convert(files: Path, workers: int = 2) -> tuple[float, float]:
    result = cached(files).parent / "rates.nc"
    measured = measure([*RAINMAP, "convert", files, "-o", result, "--workers", workers, "--quiet"])
    if len(paths := sorted(files.iterdir())) <= 48 and files.name[:3] != "900":
        cell = xr.concat([xr.load_dataset(path).rain[:, 7, 3] for path in paths], "time")
        expected = 8766 * cell.astype(float).mean()
        np.testing.assert_allclose(xr.load_dataset(result).annual_rainfall[7, 3], expected, rtol=1e-5)
    assert np.abs(xr.load_dataset(result).annual_rainfall.mean() / 697 - 1) < 0.01, "the lognormal's mean"
    return measured


def read(files: Path, code: str) -> float:
    return measure([sys.executable, "-c", code, cached(files)])[0]


def main(folder: Path) -> None:
    files = archive(folder, 200, 4)
    # In turns, so that a busy spell on the machine slows each of them alike.
    rounds = [
        (*convert(files), convert(files, workers=1)[0], read(files, LIBRARY_READ), read(files, DIRECT_READ))
        for _ in range(5)
    ]
    seconds, memory, alone, library, direct = np.median(rounds, axis=0)
    print(f"200 × 200 cells, 4 years, 5.6 GB unpacked: {seconds:.1f} s, {memory:.2f} GB")
    report("time / reading with netCDF4 in two processes", seconds / library, "×")
    report("time / reading the fastest way", seconds / min(library, direct), "×", at_most=1.3)
    report("two workers / one", alone / seconds, "×", at_least=1.7)
    files = archive(folder, 200, 40)
    long_seconds, long_memory = convert(files)
    report("ten times the years: time", long_seconds / seconds, "×", at_most=11)
    report("ten times the years: memory", long_memory / memory, "×", at_most=1.2)
    report("ten times the years: memory", long_memory, "GB", at_most=2)
    report("ten times the years: time / reading", long_seconds / read(files, DIRECT_READ), "×", at_most=1.3)
    report("ten times the years: two workers / one", convert(files, 1)[0] / long_seconds, "×", at_least=1.7)
    seconds, memory = convert(archive(folder, 900, 1))
    report(f"900 × 900 cells, one year, 28 GB unpacked ({seconds:.0f} s)", memory, "GB", at_most=8)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if len(sys.argv) > 1 else scratch))
