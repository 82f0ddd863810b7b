import threading
import warnings

import cswidgets as cs
from cswidgets.widgets.worker import Worker


def test_the_latest_request_wins():
    ran, started, release = [], threading.Event(), threading.Event()

    def first(unwanted):
        started.set()
        release.wait()
        ran.append(("first", unwanted.is_set()))

    worker = Worker(ran.append)
    worker.submit(first)
    started.wait()
    for name in ("second", "third"):
        worker.submit(lambda unwanted, name=name: ran.append((name, unwanted.is_set())))
    assert not worker.wait(0.01)
    release.set()
    assert worker.wait()
    assert ran == [("first", True), ("third", False)]


def test_a_failure_is_reported_and_the_worker_carries_on():
    seen = []
    worker = Worker(seen.append)
    for job in (lambda _: 1 / 0, lambda _: seen.append("next")):
        worker.submit(job)
        worker.wait()
    assert isinstance(seen[0], ZeroDivisionError) and seen[1] == "next"


def test_a_closed_worker_takes_no_work():
    seen = []
    worker = Worker(seen.append)
    worker.close()
    worker.submit(seen.append)
    assert worker.wait() and not seen


def test_notices_are_silenced_on_the_worker_alone():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        worker = Worker(print)
        worker.submit(lambda _: warnings.warn("worker", cs.ApproximationWarning, stacklevel=1))
        worker.wait()
        warnings.warn("caller", cs.ApproximationWarning, stacklevel=1)
    assert [str(warning.message) for warning in caught] == ["caller"]
