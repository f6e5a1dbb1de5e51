"""Files to records and curves."""

from rainmap.readers.opening import open_rainfall

__all__ = ["open_rainfall"]
