import gc
import threading
import time

import pytest

from semicontour._workers import Workers


@pytest.mark.parametrize("n_rows", [1, 31, 200, 1001])
@pytest.mark.parametrize("n_jobs", [1, 3])
def test_bands_cover_every_row_once_and_in_order(n_rows, n_jobs):
    bands = Workers(n_jobs).bands(range, n_rows)
    assert [row for band in bands for row in band] == list(range(n_rows))


def test_both_run_at_the_same_time():
    meeting = threading.Barrier(2, timeout=30)
    assert sorted(Workers(2).both(meeting.wait, meeting.wait)) == [0, 1]


def test_threads_serve_many_maps_and_end_with_their_workers():
    workers = Workers(2)
    threads = {workers.run(threading.current_thread) for _ in range(10)}
    assert len(threads) <= 2
    del workers
    gc.collect()
    for thread in threads:
        thread.join(30)
        assert not thread.is_alive()


def test_a_failure_drops_the_jobs_that_have_not_begun():
    begun, workers = [], Workers(2)

    def job(i):
        begun.append(i)
        time.sleep(0.01)
        return 1 / i

    with pytest.raises(ZeroDivisionError):
        workers.map(job, range(5000))
    assert workers.map(abs, [-1, -2]) == [1, 2]
    assert len(begun) < 5000


def test_long_jobs_report_their_ticks_and_stop_when_cancelled():
    seen, ended = [], threading.Semaphore(0)

    def progress(stage, fraction):
        seen.append(fraction)
        if fraction > 0:
            raise KeyboardInterrupt

    def job(_, tick):
        try:
            while True:
                tick()
                time.sleep(0.001)
        finally:
            ended.release()

    workers = Workers(2, progress)
    workers.stage("Learning", 1)
    with pytest.raises(KeyboardInterrupt):
        workers.map_long(job, [0, 1], 10**6)
    assert 0 < seen[-1] < 1
    assert ended.acquire(timeout=30)


def test_the_default_number_of_threads_keeps_to_a_limit_on_the_process(monkeypatch):
    # joblib takes the least of this, the affinity and a container's quota.
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    assert (Workers().n_threads, Workers(3).n_threads) == (1, 3)
