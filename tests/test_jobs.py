"""Running jobs on all cores."""

import threading
import time

import numba
import pytest

from regime.jobs import run_jobs


@pytest.fixture(autouse=True)
def _three_cores(monkeypatch):
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 3)


def test_results_keep_their_order_when_jobs_finish_in_reverse():
    finished = [threading.Event() for _ in range(3)]

    def job(number):
        assert number == 2 or finished[number + 1].wait(30)
        finished[number].set()
        return number

    assert run_jobs(job, range(3)) == [0, 1, 2]


@pytest.mark.parametrize("threaded", [True, False])
def test_progress_counts_every_job_in_the_calling_thread(threaded):
    calls, here = [], threading.get_ident()
    threads = run_jobs(
        lambda _: threading.get_ident(),
        range(4),
        lambda *done: calls.append((*done, threading.get_ident())),
        threaded=threaded,
    )
    assert calls == [(done, 4, here) for done in (1, 2, 3, 4)]
    assert threaded or set(threads) == {here}


def test_batches_nest_on_no_more_threads_than_cores():
    def inner(_):
        return run_jobs(lambda _: threading.get_ident(), range(20))

    assert len({thread for batch in run_jobs(inner, range(20)) for thread in batch}) <= 3


def test_a_batch_finishes_while_another_visitor_holds_every_helper():
    holding, release = threading.Barrier(4), threading.Event()
    other = threading.Thread(target=run_jobs, args=(lambda _: (holding.wait(30), release.wait(30)), range(3)))
    other.start()
    holding.wait(30)
    assert run_jobs(lambda _: threading.get_ident(), range(4)) == [threading.get_ident()] * 4
    assert other.is_alive()
    release.set()
    other.join()


@pytest.mark.parametrize("in_helper", [True, False])
def test_a_failure_reaches_the_caller_and_cancels_the_rest(in_helper):
    here, together, started = threading.get_ident(), threading.Barrier(3), []

    def job(number):
        started.append(number)
        if number < 3:
            together.wait(30)
        if (threading.get_ident() != here) == in_helper:
            raise ZeroDivisionError
        time.sleep(0.01)

    with pytest.raises(ZeroDivisionError):
        run_jobs(job, range(5000))
    assert len(started) < 5000
    with pytest.raises(ZeroDivisionError):
        run_jobs(abs, range(50), lambda done, total: done / 0)


def test_an_empty_batch_gives_nothing():
    assert run_jobs(abs, []) == []
