import os
import socket

# Tests run side by side, one per core.
os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
for name in ("MLFLOW_TRACKING_URI", "MLFLOW_EXPERIMENT_NAME"):
    os.environ.pop(name, None)

import pytest  # noqa: E402
from systems import three_units  # noqa: E402

from ucinfer.system.cases.folder import load_case  # noqa: E402
from ucinfer.system.cases.write_folder import write_case  # noqa: E402


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def rts24():
    return load_case()


@pytest.fixture(scope="session")
def small_case(tmp_path_factory):
    """The folder of a three-unit, single-bus case."""
    folder = tmp_path_factory.mktemp("cases") / "small"
    write_case(three_units(), folder)
    return folder


@pytest.fixture
def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
