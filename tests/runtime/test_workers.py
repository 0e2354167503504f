import logging
import os
import signal
import time
from pathlib import Path

import psutil
import pytest

from ucinfer.runtime.workers import Workers


def test_what_workers_log_is_shown_once(caplog):
    def speak(number):
        logging.getLogger("ucinfer.work").info("getting ready")
        return number

    caplog.set_level(logging.INFO, "ucinfer")
    with Workers(2) as workers:
        assert workers.map(speak, range(4), "") == [0, 1, 2, 3]
    assert caplog.messages == ["getting ready"]


def test_what_a_task_prints_or_reads_is_no_part_of_the_messages(capfd):
    def chatter(number):
        os.write(1, b"a solver's banner\n")
        return number, os.read(0, 1)

    with Workers(1) as workers:
        assert workers.map(chatter, range(2), "") == [(0, b""), (1, b"")]
        assert not workers.retries
    assert capfd.readouterr().err.count("a solver's banner") == 2


@pytest.fixture(scope="module")
def other_user():
    """The client of someone else, on a cluster of one worker that Dask could restart."""
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.mark.parametrize("fault", ["hangs", "crashes"])
def test_a_task_that_fails_on_a_cluster_is_retried_and_spares_other_peoples(other_user, fault):
    def fail_once(marker):
        if not marker.exists():
            marker.write_text(str(os.getpid()))
            time.sleep(600) if fault == "hangs" else os.kill(os.getpid(), signal.SIGKILL)
        return "done"

    def until(marker):
        while not marker.exists():
            time.sleep(0.01)
        return os.getpid()

    (worker,) = other_user.run(os.getpid).values()
    their_data = other_user.scatter(42, hash=False)
    their_task = other_user.submit(until, Path("finished").resolve())
    with Workers(scheduler=other_user.scheduler.address, stall_limit_s=3) as workers:
        assert workers.map(fail_once, [Path("failed").resolve()], "") == ["done"]
        assert workers.retries >= 1
    Path("finished").touch()
    assert their_task.result(60) == worker
    assert their_data.result(60) == 42
    assert not psutil.pid_exists(int(Path("failed").read_text()))
