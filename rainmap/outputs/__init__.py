"""Results to files."""

from rainmap.outputs.saving import save

__all__ = ["save"]
