"""Places: borders, regions, grids and the ITU maps. Shared by all stages."""
