"""Methods scored against measurements. Scores are data here; `outputs` draws them."""
