import logging
import os
import tempfile
from pathlib import Path

import numba
import pytest

from ucinfer.runtime import compiled

SOURCE = "from ucinfer.runtime.compiled import kernel\n@kernel\ndef double(x):\n    return 2 * x\n"


@pytest.fixture
def new_kernel(tmp_path, monkeypatch, caplog):
    """Defines a kernel afresh, as a new process would, with neither its folder nor home writable.

    Files stand where the folders would go, which stops root too.
    """
    for name in ("__pycache__", "home"):
        Path(name).touch()
    Path("tmp").mkdir()
    Path("module.py").write_text(SOURCE)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    numba.core.config.reload_config()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "tmp"))
    caplog.set_level(logging.INFO, "ucinfer")

    def define():
        compiled._private_folder.cache_clear()
        monkeypatch.setattr(compiled._compilations, "announced", False)
        caplog.clear()
        names = {"__name__": compiled.__name__}
        exec(compile(SOURCE, tmp_path / "module.py", "exec"), names)
        return names["double"]

    yield define
    compiled._private_folder.cache_clear()


def test_a_read_only_install_and_home_compile_once_into_a_private_folder(new_kernel, caplog):
    double = new_kernel()
    assert (double(21), double(0.5)) == (42, 1.0)
    assert caplog.text.count("This happens only once") == 1
    assert not numba.config.CACHE_DIR
    assert Path(f"tmp/ucinfer-{os.getuid()}").stat().st_mode & 0o777 == 0o700
    again = new_kernel()
    assert again(21) == 42
    assert again.stats.cache_hits and not caplog.text


@pytest.mark.parametrize("fault", ["open to others", "a link"])
def test_a_folder_that_others_could_fill_is_not_used(new_kernel, caplog, fault):
    folder = Path(f"tmp/ucinfer-{os.getuid()}")
    if fault == "a link":
        folder.symlink_to(tempfile.mkdtemp())
    else:
        folder.mkdir()
        folder.chmod(0o777)
    assert new_kernel()(21) == 42
    assert "set NUMBA_CACHE_DIR" in caplog.text
    assert not list(folder.iterdir())


def test_without_user_ids_no_temporary_folder_is_trusted(new_kernel, caplog, monkeypatch):
    monkeypatch.delattr(os, "getuid")
    assert new_kernel()(21) == 42
    assert "set NUMBA_CACHE_DIR" in caplog.text
    assert not list(Path("tmp").iterdir())


def test_numba_still_has_the_option_that_keeps_the_search_quick():
    assert compiled._HAS_NRT_OPTION


def test_numba_cache_dir_comes_first(new_kernel, monkeypatch, tmp_path):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "mine"))
    assert new_kernel()(21) == 42
    assert list(Path("mine").rglob("*.nbc")) and not list(Path("tmp").iterdir())
