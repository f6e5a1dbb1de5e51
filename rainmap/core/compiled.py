"""How hot loops are compiled: without the interpreter's lock, and once where a cache can be kept."""

import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np

inlined: Any = numba.njit(inline="always")


def compiled(function: Callable[..., Any]) -> Any:
    # Numba names its cache files after this, and by itself notices changes to the function's own file only.
    function.__qualname__ += f"_{_fingerprint(function)}"
    try:
        return numba.njit(nogil=True, error_model="numpy", cache=True)(function)
    except RuntimeError:  # nowhere to write the cache
        return numba.njit(nogil=True, error_model="numpy")(function)


def _fingerprint(function: Callable[..., Any]) -> str:
    """Of what compiled code takes in from other files: constants, other kernels and bounds checking."""
    parts = [str(vars(numba.config)["BOUNDSCHECK"])]
    for name, value in function.__globals__.items():
        if isinstance(value, int | float | tuple | np.number | np.ndarray):
            parts.append(f"{name}={np.array(value, object).tolist()}")
        elif numba.extending.is_jitted(value) or type(value).__module__ == "numba.core.extending":
            kernel = inspect.unwrap(value)
            if kernel.__module__ != function.__module__:
                parts += [kernel.__qualname__, Path(inspect.getfile(kernel)).read_text("utf-8")]
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:12]
