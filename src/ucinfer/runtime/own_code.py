"""Classes from a user's own file, named as FILE.py:Class.

Only settings that the user gave lead here. What a store or a checkpoint says is never imported.
"""

import ast
import hashlib
import importlib.util
import inspect
import re
import sys
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import cloudpickle

from ucinfer.errors import UcinferError
from ucinfer.settings import digest

_REFERENCE = re.compile(r"(.+\.py):([^\W\d]\w*)")
# The `OwnCode.files` from which each module here was last run.
_loaded: dict[str, dict[Path, bytes]] = {}


def names_a_file(setting: object) -> bool:
    """Whether a setting has the form FILE.py:Class."""
    return isinstance(setting, str) and _REFERENCE.fullmatch(setting) is not None


@dataclass(frozen=True, eq=False)
class OwnCode:
    """A class's file, and the modules beside it that it imports, as they were when read."""

    path: Path
    class_name: str
    files: dict[Path, bytes]

    @classmethod
    def read(cls, reference: str) -> Self:
        """Reads the files without running them."""
        match = _REFERENCE.fullmatch(reference)
        if match is None:
            raise UcinferError(f"{reference}: expected FILE.py:Class")
        path = Path(match[1])
        files: dict[Path, bytes] = {}
        waiting = [path]
        while waiting:
            if (file := waiting.pop()) not in files:
                files[file] = _read(file)
                waiting += _imported_files(file, files[file], path.parent)
        return cls(path, match[2], files)

    @property
    def identity(self) -> str:
        """Class@digest. It changes with any edit, and stays when the files move."""
        contents = sorted(hashlib.sha256(source).hexdigest() for source in self.files.values())
        return f"{self.class_name}@{digest(contents)}"

    def load(self, base: type) -> Any:
        """Its subclass of `base`. Runs the file, unless this version has run already."""
        name = self.path.stem
        files = {path.resolve(): source for path, source in self.files.items()}
        if _loaded.get(name) != files or name not in sys.modules:
            self._run(name)
            _loaded[name] = files
        found = getattr(sys.modules[name], self.class_name, None)
        if not isinstance(found, type):
            raise UcinferError(f"{self.path}: has no class {self.class_name}")
        if not issubclass(found, base):
            raise UcinferError(
                f"{self.path}: {self.class_name} must subclass ucinfer.{base.__name__}"
            )
        if inspect.isabstract(found):
            missing = ", ".join(sorted(found.__abstractmethods__))  # type: ignore[attr-defined]
            raise UcinferError(f"{self.path}: {self.class_name} must define {missing}")
        return found

    def create(self, base: type, arguments: tuple, options: Mapping[str, Any]) -> Any:
        """An instance, with `options` as keyword arguments."""
        found = self.load(base)
        try:
            inspect.signature(found).bind(*arguments, **options)
        except TypeError as error:
            raise UcinferError(f"{self.path}: {self.class_name}(): {error}") from None
        return found(*arguments, **options)

    def _run(self, name: str) -> None:
        """Imports it as a script's neighbour is, so that training's processes find it too."""
        folder = self.path.parent.resolve()
        if str(folder) not in sys.path:
            sys.path.append(str(folder))
        importlib.invalidate_caches()
        if "." in name or (name not in _loaded and not self._has_its_name(name)):
            raise UcinferError(f"{self.path}: cannot be imported as {name!r}; rename the file")
        modules = [_module_name(path.relative_to(self.path.parent)) for path in self.files]
        for module_name in modules:
            if _is_from(sys.modules.get(module_name), folder):
                del sys.modules[module_name]
        spec = importlib.util.spec_from_file_location(name, self.path.resolve())
        assert spec is not None
        sys.modules[name] = module = importlib.util.module_from_spec(spec)
        _loaded[name] = {path.resolve(): b"" for path in self.files}
        # From the bytes that were hashed: a cached .pyc can miss an edit.
        exec(compile(self.files[self.path], self.path.resolve(), "exec"), vars(module))
        for module_name in modules:
            # Workers get the code itself, so they need no copy of it and see no later edit.
            if _is_from(sys.modules.get(module_name), folder):
                cloudpickle.register_pickle_by_value(sys.modules[module_name])

    def _has_its_name(self, name: str) -> bool:
        """False if importing that name gives an installed module."""
        spec = importlib.util.find_spec(name)
        origin = Path(spec.origin).resolve() if spec and spec.origin else self.path.resolve()
        return origin == self.path.resolve()


@contextmanager
def faults_located() -> Iterator[None]:
    """Turns an exception that passed through a user's file into an error that names the line."""
    try:
        yield
    except UcinferError:
        raise
    except Exception as error:
        text = "".join(traceback.format_exception(error))
        own = {str(path) for files in _loaded.values() for path in files}
        frames = [
            frame for frame in re.findall(r'File "(.+)", line (\d+)', text) if frame[0] in own
        ]
        if not frames:
            raise
        file, line = frames[-1]
        raise UcinferError(
            f"{file}: line {line}: {type(error).__name__}: {str(error).strip()[-400:]}"
        ) from error


def _read(file: Path) -> bytes:
    try:
        return file.read_bytes()
    except OSError as error:
        raise UcinferError(f"{file}: {error.strerror}") from None


def _imported_files(file: Path, source: bytes, folder: Path) -> list[Path]:
    """The files under `folder` that the import statements of `source` name."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError) as error:
        line = getattr(error, "lineno", None) or 1
        raise UcinferError(f"{file}: line {line}: {getattr(error, 'msg', error)}") from None
    found = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            root = folder
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            root = file.parents[min(node.level, len(file.parents)) - 1] if node.level else folder
            names = [f"{node.module or ''}.{alias.name}".lstrip(".") for alias in node.names]
        else:
            continue
        for parts in (name.split(".") for name in names if not name.startswith("ucinfer.")):
            for depth in range(1, len(parts) + 1):
                module = root.joinpath(*parts[:depth])
                found += [module.with_suffix(".py"), module / "__init__.py"]
    return [path for path in found if path.is_file() and path.is_relative_to(folder)]


def _module_name(relative: Path) -> str:
    return ".".join(relative.with_suffix("").parts).removesuffix(".__init__")


def _is_from(module: object, folder: Path) -> bool:
    file = getattr(module, "__file__", None)
    return file is not None and Path(file).resolve().is_relative_to(folder)
