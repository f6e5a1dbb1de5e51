"""How hot loops are compiled: once per installation, and without the interpreter's lock."""

from typing import Any

from numba import njit

compiled: Any = njit(nogil=True, cache=True, error_model="numpy")
inlined: Any = njit(inline="always")
