"""The three ways a function is compiled with numba."""

import re
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

# numba's type stubs lack the `_nrt` option.
njit: Any = numba.njit

F = TypeVar("F", bound=Callable[..., Any])
_SOURCE_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(rb"^from (ucinfer[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def kernel(function: F) -> F:
    """A compiled function that may allocate arrays, and releases the interpreter lock."""
    return cast(F, njit(cache=True, error_model="numpy", _nrt=True, nogil=True)(_stamped(function)))


def inlined(function: F) -> F:
    """Part of its caller's body."""
    return cast(F, njit(error_model="numpy", inline="always")(function))


def hot_loop(function: F) -> F:
    """Without reference counting, which costs more than the arithmetic. It may not allocate."""
    return cast(F, njit(cache=True, error_model="numpy", _nrt=False)(_stamped(function)))


def _stamped(function: F) -> F:
    """numba's cache watches a kernel's own file only, and would keep its old callees and constants
    after an upgrade. It files kernels by name, so the name carries a hash of all they can use."""
    function.__qualname__ += f"_{source_stamp(function.__module__):08x}"
    return function


@cache
def source_stamp(module: str, root: Path = _SOURCE_ROOT) -> int:
    """A checksum of `module` and of every module of this package that it imports, at any depth."""
    sources: dict[str, bytes] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        path = root.joinpath(*name.split("."))
        path = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
        if name in sources or not path.is_file():
            continue
        sources[name] = path.read_bytes()
        for parent, names in _IMPORT.findall(sources[name]):
            waiting.append(parent.decode())
            waiting += [f"{parent.decode()}.{n}" for n in re.findall(r"\w+", names.decode())]
    return zlib.crc32(b"".join(sources[name] for name in sorted(sources)))
