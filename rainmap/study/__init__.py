"""From options to results: study files, the flow once, and the result folder."""
