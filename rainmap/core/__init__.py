"""What every layer shares: conventions, quantities, time axes, errors, and dask and Numba helpers."""
