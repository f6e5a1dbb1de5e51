"""Radio links and their attenuation."""

from rainmap.propagation.attenuation import rain_attenuation
from rainmap.propagation.links import SlantPath

__all__ = ["SlantPath", "rain_attenuation"]
