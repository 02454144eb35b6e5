from dataclasses import replace
from itertools import count

from benchmarks import cache
from benchmarks.options import Options


def test_a_run_is_reused_only_for_the_same_key_code_and_data(tmp_path):
    options, calls = Options(tmp_path, tmp_path / "runs"), count(1)

    def call_that_made(key="a", code="old", **changes):
        return cache.cached(replace(options, **changes), [key], lambda: {"n": next(calls)}, code)[
            "n"
        ]

    assert [call_that_made(), call_that_made()] == [1, 1]
    assert [call_that_made("b"), call_that_made(limit=3)] == [2, 3]
    assert [call_that_made(code="new", keep_stale=True), call_that_made(code="new")] == [1, 4]
    assert call_that_made(code="new", data=tmp_path / "other") == 5


def test_fresh_runs_again_once(tmp_path):
    cache.cached(Options(tmp_path, tmp_path), ["a"], lambda: {"n": 1})
    cache._made_now.clear()  # as in a new process
    fresh = Options(tmp_path, tmp_path, fresh=True)
    assert cache.cached(fresh, ["a"], lambda: {"n": 2}) == {"n": 2}
    assert cache.cached(fresh, ["a"], lambda: {"n": 3}) == {"n": 2}
