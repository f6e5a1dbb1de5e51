"""One thread at a time in HDF5, which is not safe for threads.

The lock is xarray's own, since users mix rainmap's lazy records with xarray's. xarray takes it for data, but
not for every header, so rainmap holds it for as long as it has a file open.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Lock
from typing import Any

import xarray as xr
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK, NetCDF4DataStore

LIBRARY_LOCK: Any = NETCDF4_PYTHON_LOCK


@contextmanager
def opened_netcdf(path: Path, **options: Any) -> Iterator[xr.Dataset]:
    """Load what is needed inside the block, and open no other file there: the lock is not re-entrant."""
    with (
        LIBRARY_LOCK,
        xr.open_dataset(path, engine="netcdf4", decode_times=False, lock=Lock(), **options) as dataset,
    ):
        yield dataset


def store_netcdf(dataset: xr.Dataset, path: Path) -> None:
    dataset = dataset.compute()
    with LIBRARY_LOCK, NetCDF4DataStore.open(path, "w", lock=Lock()) as store:
        dataset.dump_to_store(store)
