"""The version that every result records."""

__version__ = "1.0.0"
