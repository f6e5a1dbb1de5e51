"""Places: borders, regions, grids, GIS layers and the ITU maps. Shared by all stages."""
