"""GeoTIFF stacks to a record."""

from functools import partial

from rainmap.readers.gridded.formats import rasters

open_rasters = partial(rasters.open_rasters)
