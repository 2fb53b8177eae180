import os
import time
from contextlib import closing

import pytest

from edge.errors import ConflictError, EdgeError
from edge.jobs import MOST_WAITING, Jobs
from tests.support.broker import wait_until


def work(progress, how, n=0):
    print("a library's chatter")
    progress(0.5)
    if how == "refuse":
        raise EdgeError("Too short.")
    if how == "crash":
        raise KeyError(n)
    time.sleep(60 * (how == "slow"))
    return {"niceness": os.nice(0), "n": n}


@pytest.fixture
def jobs(monkeypatch, request):
    monkeypatch.setenv("PYTHONPATH", str(request.config.rootpath))
    with closing(Jobs()) as jobs:
        yield jobs


def finished(jobs, **arguments):
    job = jobs.submit("tests.test_jobs:work", **arguments)
    wait_until(lambda: not job.is_open, 120)
    return job


def test_a_job_returns_its_result_from_a_low_priority_process(jobs):
    assert finished(jobs, how="quick", n=3).result == {"niceness": 19, "n": 3}


def test_a_refusal_reaches_the_user_and_a_crash_is_logged_without_its_message(jobs, caplog):
    assert finished(jobs, how="refuse").error == "Too short."
    assert finished(jobs, how="crash", n="a patient").state == "failed"
    assert "KeyError" in caplog.text and "a patient" not in caplog.text


def test_progress_shows_the_queue_is_bounded_and_cancel_frees_it(jobs):
    slow = [jobs.submit("tests.test_jobs:work", how="slow", n=n) for n in range(MOST_WAITING)]
    assert jobs.submit("tests.test_jobs:work", how="slow", n=0) is slow[0]
    with pytest.raises(ConflictError):
        jobs.submit("tests.test_jobs:work", how="quick")
    wait_until(lambda: slow[0].progress == 0.5, 120)
    for job in reversed(slow):
        jobs.cancel(job.id)
    assert finished(jobs, how="quick").state == "done"
    assert {job.state for job in slow} == {"cancelled"}
