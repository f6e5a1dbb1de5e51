"""Text and spreadsheet tables: bytes, then cells, then the meaning of each column, then series."""
