"""Files that appear whole or not at all, and locks on what has one writer."""

import errno
import hashlib
import logging
import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import lock_descriptor, unlock_descriptor

from ucinfer.errors import UcinferError

log = logging.getLogger(__name__)
# What locking answers on file systems without it, such as some clusters' Lustre and NFS.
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
    with _lock_file(path).open("ab") as file, ExitStack() as held:
        try:
            if not held.enter_context(_locked(file.fileno())):
                raise Locked(f"{path}: another process is writing it")
        except OSError as error:
            if error.errno not in _NO_LOCKS:
                raise
            log.warning("%s: its file system has no locks; run one command on it at a time", path)
        yield


def is_being_written(path: Path) -> bool:
    """Whether a process is now the `sole_writer` of `path`."""
    lock = _lock_file(path)
    # NFS locks only files that are open for writing, and another user's cannot be opened so.
    mode = "r+b" if os.access(lock, os.W_OK) else "rb"
    try:
        with lock.open(mode) as file, _locked(file.fileno()) as was_free:
            return not was_free
    except OSError:
        return False


def _lock_file(path: Path) -> Path:
    resolved = path.resolve()
    return resolved.with_name(f".{resolved.name}.lock")


@contextmanager
def _locked(descriptor: int) -> Iterator[bool]:
    """Holds the open file's lock, or gives False if another process does."""
    # `is_being_written` holds the lock for an instant, which is no reason to give up.
    for _ in range(5):
        if lock_descriptor(descriptor, blocking=False):
            try:
                yield True
            finally:
                unlock_descriptor(descriptor)
            return
        time.sleep(0.02)
    yield False
