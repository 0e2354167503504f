import contextlib
import gc
import os
import shutil
import socket
import sys

# Tests run side by side, each on one core.
os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
for name in ("MLFLOW_TRACKING_URI", "MLFLOW_EXPERIMENT_NAME"):
    os.environ.pop(name, None)

# Importing torch and pandas makes a million objects, which the collector would keep going through.
gc.set_threshold(50_000)

import cloudpickle  # noqa: E402
import pytest  # noqa: E402
from systems import three_units  # noqa: E402

from ucinfer.runtime.workers import available_cores  # noqa: E402
from ucinfer.system.cases.folder import load_case  # noqa: E402
from ucinfer.system.cases.write_folder import write_case  # noqa: E402


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than there are cores, since some tests mostly wait for a time limit."""
    return available_cores() + 1


def pytest_collection_finish():
    """What was imported stays, so the garbage collector need not go through it again."""
    gc.freeze()


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # A user's file puts its folder there, which would hide the next test's files of those names.
    monkeypatch.setattr(sys, "path", list(sys.path))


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


class _WorkerHere:
    def run(self, task, on_log):
        function, item = cloudpickle.loads(task)
        return cloudpickle.loads(cloudpickle.dumps(function(item)))

    def kill(self):
        pass

    close = kill


@pytest.fixture
def workers_here(monkeypatch):
    """Tasks are pickled as ever, but run in this process, since a new one takes over a second.

    Not for tests of workers, nor of how a user's code reaches them.
    """
    monkeypatch.setattr("ucinfer.runtime.processes.Worker", _WorkerHere)


@pytest.fixture(scope="session")
def _empty_mlflow(tmp_path_factory):
    from ucinfer.runtime.tracking.connection import client, tracking_uri

    folder = tmp_path_factory.mktemp("mlflow")
    with contextlib.chdir(folder):
        client(tracking_uri()).search_experiments()
    return folder / "mlflow.db"


@pytest.fixture
def with_mlflow(_empty_mlflow, tmp_path):
    """An empty MLflow database, which is slow to create."""
    shutil.copy(_empty_mlflow, tmp_path)
