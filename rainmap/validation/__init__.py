"""Methods scored against measurements."""

from rainmap.validation.attenuation import Comparison, validate_attenuation
from rainmap.validation.conversions import Validation, validate

__all__ = ["Comparison", "Validation", "validate", "validate_attenuation"]
