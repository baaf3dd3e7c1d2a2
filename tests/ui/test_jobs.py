from threading import Event

from stoploc.ui import jobs
from stoploc.ui.jobs import Job


def test_of_the_jobs_asked_for_during_a_long_one_only_the_last_runs():
    begun, release, ran = Event(), Event(), []

    def slow(progress, cancel):
        begun.set()
        release.wait()
        progress("still going")
        ran.append("slow")

    job = Job(0, slow, None)
    begun.wait()
    for number in range(1, 6):
        job = Job(number, lambda *_, number=number: ran.append(number), job)
    release.set()
    assert job.wait(60) and ran == [5]


def test_a_stopped_job_hands_back_what_it_has():
    job = Job(0, lambda progress, cancel: cancel.wait() and "best so far", None)
    job.cancel.set()
    assert job.wait(60) and job.result() == "best so far"


def test_a_job_that_nobody_watches_ends(monkeypatch):
    monkeypatch.setattr(jobs, "UNWATCHED", -1)
    job = Job(0, lambda progress, cancel: cancel.wait(), None)
    assert job.wait(60) and job.abandoned
