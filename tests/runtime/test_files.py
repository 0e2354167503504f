import errno
import fcntl
import os
from pathlib import Path

import pytest

from ucinfer.runtime.files import Locked, is_being_written, sole_writer


def failing_with(number):
    def flock(*_):
        raise OSError(number, os.strerror(number))

    return flock


def test_a_second_writer_is_refused():
    with sole_writer(Path("store")):
        assert is_being_written(Path("store"))
        with pytest.raises(Locked), sole_writer(Path("store")):
            pass
    assert not is_being_written(Path("store"))


@pytest.mark.parametrize("number", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_file_system_without_locks_gets_a_warning_and_the_work(number, monkeypatch, caplog):
    monkeypatch.setattr(fcntl, "flock", failing_with(number))
    with sole_writer(Path("store")):
        assert not is_being_written(Path("store"))
    assert "store: its file system has no locks" in caplog.text


def test_another_fault_of_the_lock_is_not_taken_for_that(monkeypatch):
    monkeypatch.setattr(fcntl, "flock", failing_with(errno.EIO))
    with pytest.raises(OSError, match="Input/output"), sole_writer(Path("store")):
        pass
