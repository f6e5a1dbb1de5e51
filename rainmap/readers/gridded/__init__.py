"""NetCDF, HDF5, Zarr and GeoTIFF grids, read lazily."""
