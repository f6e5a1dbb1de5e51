"""A single map, or twelve monthly ones: a climate input or a covariate."""

from pathlib import Path

import numpy as np
import xarray as xr

from rainmap.errors import RainmapError, listing
from rainmap.geo.grids import grid_dims
from rainmap.readers.gridded.layout import grid_of, layout_of_map
from rainmap.readers.gridded.pieces import naming
from rainmap.readers.gridded.stores import raster_piece
from rainmap.readers.paths import expand, kind_of


def open_layer(source: str | Path) -> xr.DataArray:
    path = expand(source)[0]
    with naming(path):
        if kind_of(path) == "geotiff":
            piece, grid = raster_piece(path)
            values, units = piece.read(*(slice(0, size) for size in piece.shape)), piece.attrs.get("units")
        else:
            dataset = xr.load_dataset(path, decode_times=False, decode_coords="coordinates")
            names = [
                str(name)
                for name, array in dataset.data_vars.items()
                if array.ndim >= 2 and min(array.shape[-2:]) > 2
            ]
            if len(names) != 1:
                raise RainmapError(
                    f"{path}: it must hold one map, not {listing(names) or 'none'}. Extract one."
                )
            layout = layout_of_map(dataset, names[0])
            grid, array = grid_of(dataset, layout, path), dataset[names[0]].transpose(..., *layout.space)
            values, units = array.values.reshape(-1, *array.shape[-2:]), array.attrs.get("units")
    if len(values) not in (1, 12):
        raise RainmapError(f"{path}: it has {len(values)} layers. Give one map, or twelve monthly ones.")
    layer = xr.DataArray(
        values - 273.15 * (units == "K"), grid.coords, ("month", *grid_dims(grid)), path.stem
    )
    return layer[0] if len(values) == 1 else layer.assign_coords(month=np.arange(1, 13))
