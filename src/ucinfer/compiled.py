"""The three ways a function is compiled with numba."""

import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

# numba's type stubs lack the `_nrt` option.
njit: Any = numba.njit

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    return cast(F, njit(cache=True, error_model="numpy", _nrt=True, nogil=True)(_stamped(function)))


def inlined(function: F) -> F:
    """Part of its caller's body."""
    return cast(F, njit(error_model="numpy", inline="always")(function))


def hot_loop(function: F) -> F:
    """Without reference counting, which costs more than the arithmetic. It may not allocate."""
    return cast(F, njit(cache=True, error_model="numpy", _nrt=False)(_stamped(function)))


def _stamped(function: F) -> F:
    """numba's cache watches a kernel's own file only, and would keep its old callees after an
    upgrade. It files kernels by name, so the name carries a hash of their package's kernels."""
    function.__qualname__ += f"_{_kernel_sources(function.__module__.split('.')[1]):08x}"
    return function


@cache
def _kernel_sources(package: str) -> int:
    sources = [
        path.read_bytes() for path in sorted((Path(__file__).parent / package).rglob("*.py"))
    ]
    return zlib.crc32(b"".join(source for source in sources if __name__.encode() in source))
