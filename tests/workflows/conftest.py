import contextlib
import shutil

import pytest
from systems import run


@pytest.fixture(scope="session")
def smoke(small_case):
    """The smoke preset, on a case of another size than RTS-24."""
    return ["--preset", "smoke", "--case", small_case, "--set", "data.train_days=1024"]


@pytest.fixture(scope="session")
def _stores(smoke, tmp_path_factory):
    folder = tmp_path_factory.mktemp("smoke")
    with contextlib.chdir(folder):
        run("data", *smoke, "--workers", 1)
    return folder


@pytest.fixture
def with_data(_stores, with_mlflow, tmp_path):
    """Its days, and an empty MLflow database."""
    shutil.copytree(_stores, tmp_path, dirs_exist_ok=True)


@pytest.fixture
def runs():
    def runs():
        from ucinfer.runtime.tracking.connection import client, connect, tracking_uri

        store = client(tracking_uri())
        return store, store.search_runs([connect()], order_by=["start_time ASC"])

    return runs
