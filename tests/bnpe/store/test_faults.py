"""Real processes are killed, stopped and starved; the store must come out the same."""

import io
import os
import resource
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from systems import run, start, wait_for

from ucinfer.bnpe.store.reader import Store
from ucinfer.bnpe.store.writer import StoreWriter
from ucinfer.runtime.pipes import send
from ucinfer.runtime.workers import Workers
from ucinfer.system.cases.folder import load_case
from ucinfer.system.simulator.simulator import SystemSimulator

# In such chunks, these take long enough for a fault to strike between the first and the last.
DAYS, CHUNK = 1024, 64


@pytest.fixture(scope="module")
def command(small_case):
    return ["simulate", "--days", DAYS, "--case", small_case, "--workers", 2, "--out", "days.zarr"]


@pytest.fixture(scope="module")
def expected(command, tmp_path_factory):
    path = tmp_path_factory.mktemp("faults") / "whole.zarr"
    run(*command, "--workers", 1, "--out", path)
    return Store(path).fingerprint()


def under_way(command, *more):
    """The command, its children and its workers, once it has stored its first days."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(SystemSimulator, "chunk_size", CHUNK)
        simulator = SystemSimulator(load_case(command[command.index("--case") + 1]))
        StoreWriter(Path("days.zarr"), simulator, DAYS)
    # A shell's background jobs inherit an ignored Ctrl-C, and the tests may be one.
    process = start(
        *command, *more, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    wait_for(lambda: process.poll() or any(Path("days.zarr/checksum/c").glob("[0-9]")))
    assert process.poll() is None, Path("output.txt").read_text()
    children = psutil.Process(process.pid).children()
    return (
        process,
        children,
        [c for c in children if "ucinfer.runtime.worker" in " ".join(c.cmdline())],
    )


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def assert_whole(expected):
    assert expected in run("verify", "days.zarr")


@pytest.mark.parametrize("interrupt", ["kill", "ctrl-c"])
@pytest.mark.usefixtures("workers_here")
def test_an_interrupted_run_leaves_no_worker_and_resumes(command, expected, interrupt):
    process, children, workers = under_way(command)
    assert len(workers) == 2
    process.kill() if interrupt == "kill" else os.killpg(process.pid, signal.SIGINT)
    assert process.wait(60) != 0
    wait_for(lambda: all(map(is_gone, children)), 30)
    assert "Traceback" not in Path("output.txt").read_text()
    assert "not simulated yet" in run("verify", "days.zarr", fails=True)
    assert f"{DAYS} simulated now" not in run(*command, "--workers", 1)
    assert_whole(expected)


@pytest.mark.parametrize(
    ("fault", "cause"), [(signal.SIGKILL, "a worker died"), (signal.SIGSTOP, "no worker answered")]
)
def test_a_dead_or_hung_worker_is_retried_and_counted(command, expected, fault, cause):
    # Long enough for a new worker to start on a busy machine.
    limit = ["--stall-limit", 15] if fault == signal.SIGSTOP else []
    process, children, workers = under_way(command, *limit)
    workers[0].send_signal(fault)
    assert "another process is writing" in run(*command, fails=True)
    assert process.wait(200) == 0
    output = Path("output.txt").read_text()
    assert cause in output
    assert " 0 tasks retried" not in output
    wait_for(lambda: all(map(is_gone, children)), 30)
    assert_whole(expected)


def test_a_worker_that_dies_halfway_through_its_answer_is_retried():
    def die_once(marker):
        if not marker.exists():
            marker.touch()

            def send_half(pipe, message):
                send(whole := io.BytesIO(), message)
                os.write(pipe.fileno(), whole.getvalue()[: whole.tell() // 2])
                os.kill(os.getpid(), signal.SIGKILL)

            sys.modules["__main__"].send = send_half
        return "done"

    with Workers(1, stall_limit_s=600) as workers:
        assert workers.map(die_once, [Path("died").resolve()], "") == ["done"]
        assert workers.retries == 1


def test_a_solver_that_keeps_failing_stores_nothing():
    options = ["--solver", "highs", "--time-limit", 1e-4, "--out", "days.zarr"]
    assert "gave up after 4 attempts: day 0" in run("simulate", "--days", 2, *options, fails=True)
    assert "not simulated yet" in run("verify", "days.zarr", fails=True)


@pytest.mark.usefixtures("workers_here")
def test_a_disk_that_takes_no_more_gives_a_clear_error_and_resumes(command, expected):
    """A limit on file size makes writes fail part-way, as a full disk does."""
    limit = 40_000, 40_000
    process = start(*command, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, limit))
    assert process.wait(200) == 1
    output = Path("output.txt").read_text()
    assert "days.zarr: cannot write: File too large" in output
    assert "Traceback" not in output
    run(*command, "--workers", 1)
    assert_whole(expected)


def test_a_cluster_that_loses_a_worker_gives_the_local_store(command, expected, free_port):
    address, local = f"tcp://127.0.0.1:{free_port}", ["--host", "127.0.0.1", "--no-dashboard"]

    def dask(folder, role, *options):
        Path(folder).mkdir()
        arguments = [sys.executable, "-m", f"distributed.cli.dask_{role}", *options, *local]
        return subprocess.Popen(arguments, cwd=folder, stderr=subprocess.DEVNULL)

    dashboard = ["--dashboard-address", "127.0.0.1:0"]
    cluster = [dask("scheduler", "scheduler", "--port", str(free_port), *dashboard)]
    cluster += [
        dask(n, "worker", address, "--nthreads", "1", "--no-nanny", *dashboard) for n in "ab"
    ]
    try:
        from distributed import Client

        with Client(address, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        process, _, local_workers = under_way(command, "--scheduler", address)
        cluster[1].kill()
        assert process.wait(200) == 0
    finally:
        for member in cluster:
            member.kill()
            member.wait()
    assert local_workers == []
    assert not list(Path().glob("[ab]/*.zarr"))
    assert_whole(expected)


def test_a_scheduler_that_dies_is_named(command, free_port):
    address = f"tcp://127.0.0.1:{free_port}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    arguments = [sys.executable, "-m", "distributed.cli.dask_scheduler", "--port", str(free_port)]
    scheduler = subprocess.Popen([*arguments, *local], stderr=subprocess.DEVNULL)
    try:
        process = start(*command, "--scheduler", address)
        wait_for(Path("days.zarr/checksum").exists)
    finally:
        scheduler.kill()
        scheduler.wait()
    assert process.wait(200) == 1
    output = Path("output.txt").read_text()
    assert f"{address}: lost the Dask scheduler" in output
    assert "Traceback" not in output
    assert "distributed" not in output
