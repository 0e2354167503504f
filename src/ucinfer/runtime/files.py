"""Files that appear whole or not at all, and locks on what has one writer."""

import errno
import fcntl
import hashlib
import logging
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from ucinfer.errors import UcinferError

log = logging.getLogger(__name__)
# What flock answers on file systems without it, such as Lustre and NFS as some clusters mount them.
_NO_LOCKS = {errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.EINVAL}


class Locked(UcinferError):
    """Another process is the `sole_writer` of a path."""


def write_bytes(path: Path, content: bytes) -> None:
    """Writes beside `path`, then renames: a kill leaves the old file or the new one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(path.name + ".partial")
    try:
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """As `write_bytes`, in UTF-8."""
    write_bytes(path, text.encode())


def file_digest(path: Path) -> str:
    """A short name for a checkpoint's contents."""
    if not path.is_file():
        raise UcinferError(f"{path}: no such checkpoint")
    return content_hash(path)[:12]


def content_hash(path: Path) -> str:
    """The SHA-256 of a file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def sole_writer(path: Path) -> Iterator[None]:
    """Refuses a second writer of `path`. The system drops the lock when its holder dies.

    Where the file system has no locks, it warns and lets the writer in.
    """
    path.resolve().parent.mkdir(parents=True, exist_ok=True)
    with _lock_file(path).open("a") as lock:
        try:
            _take_or_refuse(lock, path)
        except OSError as error:
            if error.errno not in _NO_LOCKS:
                raise
            log.warning("%s: its file system has no locks; run one command on it at a time", path)
        yield


def is_being_written(path: Path) -> bool:
    """Whether a process is now the `sole_writer` of `path`."""
    try:
        with _lock_file(path).open() as lock:
            return not _take(lock, fcntl.LOCK_SH)
    except OSError:
        return False


def _lock_file(path: Path) -> Path:
    resolved = path.resolve()
    return resolved.with_name(f".{resolved.name}.lock")


def _take_or_refuse(lock: IO[str], path: Path) -> None:
    # `is_being_written` holds the lock for an instant, which is no reason to refuse.
    for _ in range(5):
        if _take(lock, fcntl.LOCK_EX):
            return
        time.sleep(0.02)
    raise Locked(f"{path}: another process is writing it")


def _take(lock: IO[str], mode: int) -> bool:
    try:
        fcntl.flock(lock, mode | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
