import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import psutil
import pytest
from systems import run, start, wait_for

from ucinfer.errors import UcinferError
from ucinfer.runtime.tracking.connection import connect
from ucinfer.runtime.tracking.run import Run
from ucinfer.runtime.tracking.ui import save_view
from ucinfer.workflows.runs.showing import open_run


def test_a_users_own_tracking_uri_is_honoured(with_data, runs, monkeypatch):
    shutil.move("mlflow.db", "mine.db")
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{Path('mine.db').resolve()}")
    with Run.open("mine") as mine:
        mine.log_metrics({"answer": 42})
    assert runs()[1][0].data.metrics == {"answer": 42}
    assert not Path("mlflow.db").exists()


def test_telemetry_is_off():
    """MLflow turns it off by itself under pytest and in CI, so the check runs outside both."""
    script = (
        "import ucinfer.runtime.tracking.run, mlflow.telemetry as t\n"
        "print(t.get_telemetry_client())"
    )
    environment = {"PATH": os.environ["PATH"], "HOME": str(Path.cwd())}
    assert subprocess.check_output([sys.executable, "-c", script], env=environment) == b"None\n"


def test_the_ui_prints_one_link_listens_on_loopback_only_and_stops(with_data, free_port, runs):
    process = start("ui", "--port", free_port)

    def listening():
        family = [psutil.Process(process.pid), *psutil.Process(process.pid).children(True)]
        try:
            return {c.laddr for p in family for c in p.net_connections() if c.status == "LISTEN"}
        except psutil.NoSuchProcess:
            return None

    try:
        wait_for(lambda: "Ctrl-C" in Path("output.txt").read_text())
        assert wait_for(listening) == {("127.0.0.1", free_port)}
        lines = Path("output.txt").read_text().splitlines()
        link, _ = (line for line in lines if not line.endswith(" ..."))
        assert f"http://127.0.0.1:{free_port}/#/experiments/{connect()}/runs?" in link
        key = link.rpartition("viewStateShareKey=")[2]
        view = runs()[0].get_experiment(connect()).tags[f"mlflow.sharedViewState.{key}"]
        assert "metrics.`brief/gain`" in json.loads(view)["selectedColumns"]
        assert "already in use" in run("ui", "--port", free_port, fails=True)
        servers = psutil.Process(process.pid).children(True)
        process.terminate()
        assert not psutil.wait_procs(servers, timeout=100)[1]
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def test_a_server_error_while_looking_a_run_up_keeps_its_id(monkeypatch):
    requests = []

    class Flaky(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            experiment = {"experiment_id": "1", "name": "ucinfer", "lifecycle_stage": "active"}
            body = json.dumps({"experiment": experiment | {"artifact_location": "artifacts"}})
            self.send_response(200 if "experiments" in self.path else 503)
            self.end_headers()
            self.wfile.write(body.encode())

        do_POST = do_GET

    Path("run_id").write_text("abc")
    with HTTPServer(("127.0.0.1", 0), Flaky) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://127.0.0.1:{server.server_port}")
        with pytest.raises(UcinferError, match="MLflow cannot be used"):
            open_run(Path(), "name")
        server.shutdown()
    assert any("runs/get" in path for path in requests)
    assert not any("runs/create" in path for path in requests)
    assert Path("run_id").read_text() == "abc"


def test_a_run_that_the_store_lacks_is_replaced(with_data):
    assert Run.open("name", "0" * 32).id != "0" * 32


def test_a_deleted_experiment_is_refused_before_the_work(with_data, smoke, runs):
    runs()[0].delete_experiment(connect())
    assert "'ucinfer' is deleted" in run("train", *smoke, fails=True)
    assert not list(Path().rglob("*.ckpt"))


def test_a_missing_artifact_client_is_refused_before_the_work(with_data, smoke, runs, monkeypatch):
    monkeypatch.setitem(sys.modules, "boto3", None)
    runs()[0].create_experiment("remote", "s3://bucket/runs")
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", "remote")
    assert "needs the package boto" in run("train", *smoke, fails=True)
    assert not list(Path().rglob("*.ckpt"))


def log_a_figure(run, text):
    Path("figures").mkdir(exist_ok=True)
    Path("figures/figure.txt").write_text(text)
    run.log_folder(Path("figures"), text)


def artifacts_of(store, run):
    return Path(url2pathname(urlsplit(store.get_run(run.id).info.artifact_uri).path))


@pytest.mark.parametrize("carry", [shutil.move, shutil.copytree])
def test_artifacts_follow_a_folder_that_is_moved_or_copied(with_data, runs, tmp_path, carry):
    first, second = tmp_path / "first place", tmp_path / "second pläce"
    first.mkdir()
    shutil.move("mlflow.db", first)
    with contextlib.chdir(first):
        old = Run.open("old")
        log_a_figure(old, "before")
    carry(first, second)
    left_there = sorted(first.rglob("*"))
    with contextlib.chdir(second):
        new = Run.open("new")
        log_a_figure(new, "after")
        log_a_figure(Run.open("old", old.id), "after")
        store, _ = runs()
        link = unquote(save_view([]))
    assert artifacts_of(store, new) == second / "mlartifacts" / new.id / "artifacts"
    for one, names in ((old, ["after", "before"]), (new, ["after"])):
        place = second / "mlartifacts" / one.id
        assert sorted(figure.read_text() for figure in place.rglob("*.txt")) == names
        assert f'"{store.get_run(one.id).info.experiment_id}"' in link
    assert sorted(first.rglob("*")) == left_there


def test_artifacts_that_did_not_move_with_the_database_stay_found(with_data, runs, tmp_path):
    old = Run.open("old")
    log_a_figure(old, "before")
    theirs = runs()[0].create_experiment("theirs", (tmp_path / "big/mlartifacts").as_uri())
    Path("elsewhere").mkdir()
    shutil.copy("mlflow.db", "elsewhere")
    with contextlib.chdir("elsewhere"):
        store, _ = runs()
    assert (artifacts_of(store, old) / "before/figure.txt").is_file()
    assert store.get_experiment(theirs).artifact_location.endswith("/big/mlartifacts")


def test_another_projects_experiment_keeps_its_place(with_data, runs, tmp_path, monkeypatch):
    store, _ = runs()
    place = tmp_path / "big/mlartifacts"
    generic = store.get_experiment(connect()).tags
    theirs = store.create_experiment("theirs", place.as_uri(), generic)
    their_run = store.create_run(theirs, start_time=1).info
    Run.open("ours")
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", "theirs")
    guest = Run.open("guest")
    log_a_figure(guest, "figure")
    assert (place / guest.id / "artifacts/figure/figure.txt").is_file()
    assert store.get_experiment(theirs).artifact_location == place.as_uri()
    assert store.get_run(their_run.run_id).info.artifact_uri == their_run.artifact_uri


@pytest.mark.usefixtures("workers_here")
def test_a_copied_projects_run_is_resumed_and_evaluated_in_the_copy(with_data, smoke, runs):
    first, second = Path("first").resolve(), Path("second").resolve()
    first.mkdir()
    for name in ("data", "mlflow.db"):
        shutil.move(name, first)
    with contextlib.chdir(first):
        run("train", *smoke)
        (trained,) = runs()[1]
    shutil.copytree(first, second)
    left_there = sorted(first.rglob("*"))
    with contextlib.chdir(second):
        run("train", *smoke, "--resume-only")
        run("evaluate", *smoke)
        store, new_runs = runs()
    assert not new_runs
    assert "brief/gain" in store.get_run(trained.info.run_id).data.metrics
    assert list((second / "mlartifacts" / trained.info.run_id).rglob("comparison.md"))
    assert sorted(first.rglob("*")) == left_there
