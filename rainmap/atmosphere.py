"""Water vapour attenuation, humidity and refractivity: the public names, gathered."""

from rainmap.propagation.humidity import (
    pressure_of_density,
    refractivity,
    relative_humidity,
    vapour_density,
    vapour_pressure,
)
from rainmap.propagation.water_vapour import (
    exceedance,
    slant_attenuation,
    specific_attenuation,
    zenith_attenuation,
)

__all__ = [
    "exceedance",
    "pressure_of_density",
    "refractivity",
    "relative_humidity",
    "slant_attenuation",
    "specific_attenuation",
    "vapour_density",
    "vapour_pressure",
    "zenith_attenuation",
]
