"""The four ways a function is compiled with numba, and where the result is kept.

The first run waits for the compiler, and three rules keep that wait short:

- Only what Python calls is a `kernel`, since unpacking its arguments takes long to compile.
- Calls nest shallowly, since each caller optimises all that it calls once more.
- Compiled code loops. An array expression, a sort or `a[:] = b` each cost up to seconds.
"""

import logging
import os
import re
import stat
import tempfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

# numba's type stubs lack the `_nrt` option, and its settings.
njit: Any = numba.njit
config: Any = numba.config

log = logging.getLogger(__name__)
F = TypeVar("F", bound=Callable[..., Any])
_SOURCE_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(rb"^from (ucinfer[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_OPTIONS: dict[str, Any] = {"error_model": "numpy"}
# Counting references makes the search three times as slow. Only an option with a private name turns
# that off, so it is used only while numba documents it.
_HAS_NRT_OPTION = "_nrt=False" in (register_jitable.__doc__ or "")
_MAY_ALLOCATE = _OPTIONS | ({"_nrt": True} if _HAS_NRT_OPTION else {})
_MAY_NOT_ALLOCATE = _OPTIONS | ({"_nrt": False} if _HAS_NRT_OPTION else {})


def kernel(function: F) -> F:
    """Compiled for Python to call, and kept on disk. It releases the interpreter lock."""
    compiler = partial(njit, _stamped(function), nogil=True, **_MAY_ALLOCATE)
    with suppress(RuntimeError):  # numba can write to none of its folders.
        return cast(F, compiler(cache=True))
    folder = _private_folder()
    if folder is None:
        return cast(F, compiler())
    usual, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        return cast(F, compiler(cache=True))
    finally:
        config.CACHE_DIR = usual


def routine(function: F) -> F:
    """Compiled for other compiled code to call. From Python it runs as plain Python."""
    return cast(F, register_jitable(**_MAY_ALLOCATE)(function))


def hot_loop(function: F) -> F:
    """A `routine` that may not allocate, and so counts no references: that costs more than the
    arithmetic."""
    return cast(F, register_jitable(**_MAY_NOT_ALLOCATE)(function))


def inlined(function: F) -> F:
    """Part of its caller's body."""
    return cast(F, njit(inline="always", **_OPTIONS)(function))


@cache
def _private_folder() -> Path | None:
    """This user's folder among the temporary files. None if anyone else could write to it, since
    loading compiled code runs it, and on Windows, whose folders have no such owner and mode."""
    if not hasattr(os, "getuid"):
        return None
    try:
        folder = Path(tempfile.gettempdir(), f"ucinfer-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    is_own = stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid()
    return folder if is_own and not found.st_mode & 0o077 else None


class _Compilations(event.Listener):
    """Says, once in a process, why there is a wait."""

    announced = False

    def on_start(self, started: Any) -> None:
        function = started.data["dispatcher"]
        if not self.announced and str(function.__module__).startswith("ucinfer."):
            self.announced = True
            _announce(function.stats.cache_path)

    def on_end(self, ended: Any) -> None:
        pass


def _announce(kept_in: str | None) -> None:
    wait = "Compiling the numerical code, which can take a minute."
    if kept_in is None:
        log.warning("%s No folder can keep it for the next run; set NUMBA_CACHE_DIR.", wait)
    else:
        log.info("%s This happens only once.", wait)


_compilations = _Compilations()
event.register("numba:compile", _compilations)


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
