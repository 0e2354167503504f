"""MLflow's web pages: its server, and a saved view of the runs table."""

import contextlib
import http.client
import json
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from urllib.parse import quote

from ucinfer.errors import UcinferError
from ucinfer.runtime.progress import step
from ucinfer.runtime.tracking.connection import (
    client,
    mlflow_errors,
    project_experiments,
    tracking_uri,
)
from ucinfer.runtime.tracking.run import exit_on_signal

HOST = "127.0.0.1"
LOG_FILE = Path("mlflow-ui.log")
_VIEW = "ucinfer"
_NAME_COLUMN = "attributes.`Run Name`"
_CREATED_COLUMN = "runDateAndNestInfo"


def save_view(metrics: Sequence[str], parameters: Sequence[str] = ()) -> str:
    """Saves a runs table with these columns, as MLflow's Share button does. Returns its page."""
    uri = tracking_uri()
    experiments = project_experiments()
    columns = {f"params.`{name}`": name for name in parameters}
    columns |= {f"metrics.`{name}`": name for name in metrics}
    # In pixels, so that the names fit.
    widths = {_NAME_COLUMN: 290, _CREATED_COLUMN: 130}
    widths |= {column: 50 + 6 * len(name) for column, name in columns.items()}
    view = {"selectedColumns": list(columns), "columnOrder": list(widths), "columnWidths": widths}
    with mlflow_errors(uri):
        for experiment in experiments:
            client(uri).set_experiment_tag(
                experiment, f"mlflow.sharedViewState.{_VIEW}", json.dumps(view)
            )
    query = f"workflowType=machine_learning&viewStateShareKey={_VIEW}"
    if len(experiments) == 1:
        return f"#/experiments/{experiments[0]}/runs?{query}"
    return f"#/compare-experiments/s?experiments={quote(json.dumps(experiments))}&{query}"


def require_free(port: int) -> None:
    """Otherwise another program's pages would pass for ours."""
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((HOST, port))
        except OSError as error:
            raise UcinferError(f"port {port}: {error.strerror}; give PORT=N (--port)") from None


@contextlib.contextmanager
def running_server(port: int) -> Iterator[subprocess.Popen]:
    """MLflow's server, on loopback only, once it answers. Its output goes to `LOG_FILE`."""
    options = ["--backend-store-uri", tracking_uri(), "--host", HOST, "--port", str(port)]
    before = signal.signal(signal.SIGTERM, exit_on_signal)
    with LOG_FILE.open("wb") as output:
        server = subprocess.Popen(
            [sys.executable, "-m", "mlflow", "ui", *options, "--workers", "1"],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            env=os.environ | {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"},
        )
    try:
        with step("starting MLflow's server"):
            while not _answers(port):
                if server.poll() is not None:
                    raise UcinferError(f"MLflow's server did not start; see {LOG_FILE}")
                time.sleep(0.2)
        yield server
    finally:
        server.terminate()
        server.wait()
        signal.signal(signal.SIGTERM, before)


def _answers(port: int) -> bool:
    """Asks the port itself, whatever proxy the environment names."""
    with contextlib.closing(http.client.HTTPConnection(HOST, port, timeout=5)) as connection:
        try:
            connection.request("GET", "/health")
            return connection.getresponse().status == 200
        except (OSError, http.client.HTTPException):
            return False
