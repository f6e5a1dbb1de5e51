"""Reduce NOAA's ETOPO5 relief to the mean height of the land in cells of a quarter degree.

python tools/pack_terrain.py etopo5.cdf

The file is in Debian's package ferret-datasets, among other places.
"""

import sys

import numpy as np
import xarray as xr

from rainmap.geo.terrain import METRES_PER_UNIT, TERRAIN_FILE

if __name__ == "__main__":
    relief = xr.load_dataset(sys.argv[1])["ROSE"].values  # from 90° S and 0° E, every 5 minutes
    blocks = np.pad(relief, ((1, 1), (0, 0)), "edge").reshape(721, 3, -1)
    blocks = np.roll(blocks, 1, axis=2).reshape(721, 3, 1440, 3)
    height = blocks.clip(0).sum(axis=(1, 3)) / np.maximum((blocks >= 0).sum(axis=(1, 3)), 1)
    np.savez_compressed(TERRAIN_FILE, height=np.round(height / METRES_PER_UNIT).astype(np.uint8))
