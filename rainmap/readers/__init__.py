"""Files to records and curves."""
