import logging
import threading

from systems import wait_for

from ucinfer.runtime import progress


def test_a_step_speaks_only_if_it_lasts(monkeypatch, caplog):
    caplog.set_level(logging.INFO, "ucinfer")
    threads = threading.active_count()
    monkeypatch.setattr(progress, "QUIET_S", 600)
    with progress.step("a short step"):
        pass
    monkeypatch.setattr(progress, "QUIET_S", 0)
    with progress.step("a 100% long step"):
        wait_for(lambda: caplog.messages)
    assert caplog.messages == ["a 100% long step ..."]
    assert threading.active_count() <= threads
