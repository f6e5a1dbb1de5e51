"""From a station's stamps and values to depths on a regular step: describe the timing, then load by it."""
