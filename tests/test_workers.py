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
