"""Running jobs on all cores."""

import threading

import numba
import pytest

from regime.jobs import cores, run_jobs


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
    assert (here in threads) != threaded


def test_a_batch_inside_a_batch_starts_no_more_threads():
    assert run_jobs(lambda _: cores(), range(2)) == [1, 1]
    assert cores() == 3


def test_a_failure_reaches_the_caller_and_leaves_no_thread():
    before = set(threading.enumerate())
    with pytest.raises(ZeroDivisionError):
        run_jobs(lambda number: 1 / number, range(50))
    with pytest.raises(ZeroDivisionError):
        run_jobs(abs, range(50), lambda done, total: done / 0)
    assert set(threading.enumerate()) <= before


def test_an_empty_batch_gives_nothing():
    assert run_jobs(abs, []) == []
