"""The version that every result records."""

__version__ = "1.1.0"
