"""The three ways a function is compiled with numba.

numba's cache notices a change to a kernel's own file only: after editing a kernel that others
call, run `make clean`.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    return cast(F, njit(cache=True, error_model="numpy", _nrt=True, nogil=True)(function))


def inlined(function: F) -> F:
    """Part of its caller's body."""
    return cast(F, njit(error_model="numpy", inline="always")(function))


def hot_loop(function: F) -> F:
    """Without reference counting, which costs more than the arithmetic. It may not allocate."""
    return cast(F, njit(cache=True, error_model="numpy", _nrt=False)(function))
