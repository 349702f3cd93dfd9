import threading

import pytest

from engine.errors import Cancelled
from gui.jobs import JobRunner


@pytest.fixture
def jobs(qtbot):
    runner = JobRunner()
    yield runner
    runner.shut_down()


def test_an_outdated_result_is_dropped(jobs, qtbot):
    begun, gate, heard = threading.Event(), threading.Event(), []
    jobs.start("key", lambda watch: (begun.set(), gate.wait(30)), heard.append, heard.append)
    begun.wait(30)
    jobs.start(
        "key",
        lambda watch: threading.get_ident(),
        lambda worker: heard.append((worker, threading.get_ident())),
        heard.append,
    )
    gate.set()
    qtbot.waitUntil(lambda: jobs.is_idle)
    ((worker, listener),) = heard
    assert listener == threading.get_ident() != worker


def test_cancel_stops_the_work_and_tells_its_owner(jobs, qtbot):
    def endless(watch):
        while True:
            watch.step(1, 4)

    heard = []
    jobs.start("key", endless, heard.append, heard.append, "Working")
    qtbot.waitUntil(lambda: jobs.shown.progress == (1, 4))
    jobs.cancel()
    qtbot.waitUntil(lambda: jobs.is_idle)
    assert [type(error) for error in heard] == [Cancelled]


def test_a_fault_becomes_a_message(jobs, qtbot):
    heard = []
    jobs.start("key", lambda watch: 1 / 0, heard.append, heard.append)
    qtbot.waitUntil(lambda: jobs.is_idle)
    assert [type(error) for error in heard] == [ZeroDivisionError]
