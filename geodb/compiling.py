"""Loops that Numba compiles when they are first needed, since loading it takes half a second."""

from collections.abc import Callable
from functools import cache
from typing import Any


@cache
def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    import numba

    try:
        return numba.njit(cache=True, nogil=True)(function)
    except RuntimeError:  # no folder is writable for the cache
        return numba.njit(nogil=True)(function)
