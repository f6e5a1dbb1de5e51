"""Methods scored against measurements."""

from rainmap.validation.conversions import Validation, validate

__all__ = ["Validation", "validate"]
