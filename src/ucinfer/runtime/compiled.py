"""The four ways a function is compiled with numba, and where the result is kept.

The first run waits for the compiler, and three habits keep that wait short:

- Only what Python calls is a `kernel`, since unpacking its arguments takes long to compile.
- Calls nest shallowly, since each caller optimises all that it calls once more.
- Compiled code loops. An array expression, a sort or `a[:] = b` each cost up to seconds.
"""

import gc
import logging
import os
import re
import stat
import tempfile
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.extending import register_jitable

# numba's type stubs lack the `_nrt` option, and its settings.
njit: Any = numba.njit
config: Any = numba.config

log = logging.getLogger(__name__)
F = TypeVar("F", bound=Callable[..., Any])
_SOURCE_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(rb"^from (ucinfer[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
# `_QuickCache` relies on numba's internals, so versions newer than this load in their own way.
_NEWEST_TRIED = (0, 68)


def kernel(function: F) -> F:
    """Compiled for Python to call, and kept on disk. It releases the interpreter lock."""
    compiled = njit(_nrt=True, nogil=True, **_OPTIONS)(_stamped(function))
    try:
        _keep_on_disk(compiled)
    except RuntimeError:  # numba can write to none of its folders.
        if folder := _private_folder():
            usual, config.CACHE_DIR = config.CACHE_DIR, str(folder)
            try:
                _keep_on_disk(compiled)
            finally:
                config.CACHE_DIR = usual
    return cast(F, compiled)


def routine(function: F) -> F:
    """Compiled for other compiled code to call. From Python it runs as plain Python."""
    return cast(F, register_jitable(_nrt=True, **_OPTIONS)(function))


def hot_loop(function: F) -> F:
    """A `routine` that may not allocate, and so counts no references: that costs more than the
    arithmetic."""
    return cast(F, register_jitable(_nrt=False, **_OPTIONS)(function))


def inlined(function: F) -> F:
    """Part of its caller's body."""
    return cast(F, njit(error_model="numpy", inline="always")(function))


class _QuickCache(FunctionCache):
    """numba's own first sets up its whole compiler, which takes far longer than the loading."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


def _keep_on_disk(compiled: Any) -> None:
    if numba.version_info.short <= _NEWEST_TRIED:
        compiled._cache = _QuickCache(compiled.py_func)
    else:
        compiled.enable_caching()


@cache
def _private_folder() -> Path | None:
    """This user's folder among the temporary files. None if anyone else could write to it, since
    loading compiled code runs it."""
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
    """Says, once in a process, why there is a wait. It also pauses the garbage collector, which
    would go through the compiler's millions of objects again and again."""

    def __init__(self) -> None:
        self.announced = False
        self.outermost: Any = None
        self.was_collecting = False

    def on_start(self, started: Any) -> None:
        function = started.data["dispatcher"]
        if self.outermost is not None or not str(function.__module__).startswith("ucinfer."):
            return
        if not self.announced:
            self.announced = True
            _announce(function.stats.cache_path)
        self.outermost, self.was_collecting = function, gc.isenabled()
        gc.disable()

    def on_end(self, ended: Any) -> None:
        if ended.data["dispatcher"] is self.outermost:
            self.outermost = None
            if self.was_collecting:
                gc.enable()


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
