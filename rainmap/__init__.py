"""One-minute rain-rate and radio attenuation maps from station or gridded rainfall."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rainmap.errors import RainmapError, RainmapWarning

__version__ = "1.0.0"

# Loaded on first use, so that the command line starts without the scientific stack.
_HOMES = {
    "open_rainfall": "readers",
    "check_quality": "quality",
    "exceedance_curve": "statistics",
    "measure_worst_month": "statistics",
    "to_one_minute": "conversion",
    "interpolate": "interpolation",
    "adjust_to_gauges": "interpolation",
    "SlantPath": "propagation",
    "TerrestrialPath": "propagation",
    "rain_attenuation": "propagation",
    "specific_attenuation": "propagation",
    "availability": "propagation",
    "longest_hop": "propagation",
    "to_worst_month": "propagation",
    "to_average_year": "propagation",
    "validate": "validation",
    "validate_attenuation": "validation",
    "plot_map": "outputs.figures",
    "save": "outputs",
    "values_at": "outputs.extracts",
    "district_statistics": "outputs.extracts",
    "run_study": "study",
    "example_path": "flow.examples",
}
__all__ = ["RainmapError", "RainmapWarning"]
__all__.extend(_HOMES)

if TYPE_CHECKING:
    from rainmap.conversion import to_one_minute as to_one_minute
    from rainmap.flow.examples import example_path as example_path
    from rainmap.interpolation import adjust_to_gauges as adjust_to_gauges
    from rainmap.interpolation import interpolate as interpolate
    from rainmap.outputs import save as save
    from rainmap.outputs.extracts import district_statistics as district_statistics
    from rainmap.outputs.extracts import values_at as values_at
    from rainmap.outputs.figures import plot_map as plot_map
    from rainmap.propagation import SlantPath as SlantPath
    from rainmap.propagation import TerrestrialPath as TerrestrialPath
    from rainmap.propagation import availability as availability
    from rainmap.propagation import longest_hop as longest_hop
    from rainmap.propagation import rain_attenuation as rain_attenuation
    from rainmap.propagation import specific_attenuation as specific_attenuation
    from rainmap.propagation import to_average_year as to_average_year
    from rainmap.propagation import to_worst_month as to_worst_month
    from rainmap.quality import check_quality as check_quality
    from rainmap.readers import open_rainfall as open_rainfall
    from rainmap.statistics import exceedance_curve as exceedance_curve
    from rainmap.statistics import measure_worst_month as measure_worst_month
    from rainmap.study import run_study as run_study
    from rainmap.validation import validate as validate
    from rainmap.validation import validate_attenuation as validate_attenuation


def __getattr__(name: str) -> Any:
    if name == "atmosphere":
        return import_module("rainmap.atmosphere")
    if name not in _HOMES:
        raise AttributeError(f"module 'rainmap' has no attribute {name!r}")
    return getattr(import_module(f"rainmap.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
