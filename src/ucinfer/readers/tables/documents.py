"""What a user names as one table: a DataFrame, or files, folders and archives of them."""

from __future__ import annotations

import gzip
import io
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Any, TypeAlias

from ucinfer.errors import UcinferError
from ucinfer.readers.tables import limits
from ucinfer.readers.tables.text import read_bytes

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "Path | str | pd.DataFrame | pd.Series | Sequence[Path | str | pd.DataFrame]"
# What loads each file of a folder or an archive, by name.
Files: TypeAlias = dict[str, Callable[[], bytes]]
# Given the names in a folder, the ones to read; None for all.
Chooser: TypeAlias = Callable[[list[str]], list[str] | None]

ZIP = b"PK\x03\x04"
GZIP = b"\x1f\x8b"
# OMIE ends a file's name with its version.
_TABLE_SUFFIX = re.compile(r"\.(csv|tsv|txt|xlsx|parquet|zip|gz|\d)$", re.IGNORECASE)
# Publishers put daily archives into monthly ones, and those into nothing.
_DEEPEST = 3


@dataclass(frozen=True, eq=False)
class Document:
    """One file's bytes, or one DataFrame. `beside` lists the files of its folder."""

    name: str
    content: bytes | pd.DataFrame
    file_name: str = ""
    beside: Callable[[], Files] = dict

    def neighbour(self, file_name: str) -> Document | None:
        """The file of that name in the same folder or archive, if there is one."""
        files = self.beside()
        if file_name not in files:
            return None
        name = self.name.removesuffix(self.file_name) + file_name
        return Document(name, files[file_name](), file_name, self.beside)


class Documents:
    """The documents of a source, loaded one at a time. `skipped` collects files of other kinds."""

    def __init__(self, source: Source, frame_name: str, choose: Chooser | None = None) -> None:
        self.parts: list[Any] = list(source) if isinstance(source, list | tuple) else [source]
        self.frame_name = frame_name
        self.choose = choose
        self.skipped: list[str] = []
        self.unpacked = 0
        self.count = 0

    @property
    def name(self) -> str:
        """For messages about all of them."""
        first = self.parts[0]
        name = str(first) if isinstance(first, str | os.PathLike) else self.frame_name
        return name if len(self.parts) == 1 else f"{name} and {len(self.parts) - 1} more"

    def __iter__(self) -> Iterator[Document]:
        if not self.parts:
            raise UcinferError(f"{self.frame_name}: the list of files is empty")
        for number, part in enumerate(self.parts, 1):
            if isinstance(part, str | os.PathLike):
                yield from self._of_path(Path(part))
            elif hasattr(part, "iloc"):
                name = self.frame_name + (f" {number}" if len(self.parts) > 1 else "")
                yield Document(
                    name, part.to_frame(part.name or "value") if part.ndim == 1 else part
                )
            else:
                kind = type(part).__name__
                raise UcinferError(
                    f"{self.frame_name}: expected a path or a pandas DataFrame, not {kind}"
                )

    def _of_path(self, path: Path) -> Iterator[Document]:
        if not path.is_dir():
            content = read_bytes(path)
            yield from self._opened(
                Document(str(path), content, path.name, partial(_files, path.parent)), 0
            )
        else:
            yield from self._of_folder(f"{path}{os.sep}", _files(path), 0)

    def _of_folder(self, prefix: str, files: Files, depth: int) -> Iterator[Document]:
        names = sorted(name for name in files if not PurePosixPath(name).name.startswith("."))
        chosen = self.choose(names) if self.choose else None
        if chosen is None:
            tables = [name for name in names if _TABLE_SUFFIX.search(name)]
            chosen = tables if len(names) > 1 or not depth else names
            self.skipped += [name for name in names if name not in chosen]
        if not chosen:
            raise UcinferError(f"{prefix[:-1]}: holds no CSV, xlsx or Parquet file")
        for name in chosen:
            yield from self._opened(
                Document(prefix + name, files[name](), name, lambda: files), depth
            )

    def _opened(self, document: Document, depth: int) -> Iterator[Document]:
        content = document.content
        name = document.name
        assert isinstance(content, bytes)
        self.count += 1
        limits.check_limit(self.name, self.count, limits.FILES, "files")
        if not content.startswith((ZIP, GZIP)):
            yield document
            return
        limits.check_limit(name, depth + 1, _DEEPEST, "archives within each other")
        if content.startswith(GZIP):
            unpacked = self._unpack(name, partial(gzip.open, io.BytesIO(content)))
            inner = Document(name, unpacked, document.file_name, document.beside)
            yield from self._opened(inner, depth + 1)
        elif (members := self._members(name, content)) is None:
            yield document
        else:
            yield from self._of_folder(f"{name}/", members, depth + 1)

    def _members(self, name: str, content: bytes) -> Files | None:
        """None for a workbook, which is a zip archive too."""
        try:
            archive = zipfile.ZipFile(io.BytesIO(content))
        except (zipfile.BadZipFile, NotImplementedError, ValueError):
            raise UcinferError(
                f"{name}: not a readable xlsx or zip file; is it cut short?"
            ) from None
        parts = [part for part in archive.infolist() if not part.is_dir()]
        if any(part.filename.startswith("xl/") for part in parts):
            return None
        if any(part.filename == "mimetype" for part in parts):
            raise UcinferError(f"{name}: an OpenDocument file; save it as xlsx or CSV")
        declared = self.unpacked + sum(part.file_size for part in parts)
        limits.check_limit(name, declared, limits.UNPACKED_BYTES, "bytes unpacked")
        return {
            part.filename: partial(
                self._unpack, f"{name}/{part.filename}", partial(archive.open, part)
            )
            for part in parts
        }

    def _unpack(self, name: str, open_stream: Callable[[], Any]) -> bytes:
        """Never holds more than the limit, whatever size the archive declares."""
        unpacked = io.BytesIO()
        try:
            with open_stream() as stream:
                while block := stream.read(1 << 24):
                    self.unpacked += len(block)
                    limits.check_limit(name, self.unpacked, limits.UNPACKED_BYTES, "bytes unpacked")
                    unpacked.write(block)
        except (OSError, EOFError, zlib.error, zipfile.BadZipFile):
            raise UcinferError(f"{name}: the archive is damaged or cut short") from None
        except RuntimeError as error:  # a password, or a method of packing that Python lacks
            raise UcinferError(f"{name}: cannot be unpacked ({error}); unpack it first") from None
        return unpacked.getvalue()


def _files(folder: Path) -> Files:
    try:
        return {path.name: partial(read_bytes, path) for path in folder.iterdir() if path.is_file()}
    except OSError:
        return {}
