import gc
import logging
import os
import subprocess
import sys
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
    assert gc.isenabled() and not numba.config.CACHE_DIR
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


@pytest.mark.skipif(numba.version_info.short > compiled._NEWEST_TRIED, reason="a newer numba")
def test_kept_code_loads_without_the_compiler_which_still_works_afterwards():
    Path("module.py").write_text(SOURCE)
    script = (
        "import sys, module; "
        "print(module.double(21), 'numba.np.arraymath' in sys.modules, module.double({}))"
    )
    first, second = (
        subprocess.check_output([sys.executable, "-c", script.format(x)], text=True).split()
        for x in (1, 0.25)
    )
    assert (first, second) == (["42", "True", "2"], ["42", "False", "0.5"])


def test_numba_cache_dir_comes_first(new_kernel, monkeypatch, tmp_path):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "mine"))
    assert new_kernel()(21) == 42
    assert list(Path("mine").rglob("*.nbc")) and not list(Path("tmp").iterdir())
