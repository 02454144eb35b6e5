"""Jobs, the worker process, and what the plugin must leave alone."""

import gc
import operator
import os
import subprocess
import sys
import threading
import warnings
import weakref

import dask.array as da
import numpy as np
import pytest
from napari.components import ViewerModel

from napari_semicontour._controller import controller_of
from napari_semicontour._jobs import tasks, warm_up
from napari_semicontour._jobs.messages import Cancelled
from napari_semicontour._jobs.worker import WorkerLostError, compute
from semicontour import InputError


def test_the_model_needs_no_qt_the_worker_no_napari_and_the_widgets_no_heavy_imports():
    check = """
import sys, napari_semicontour._jobs.tasks, napari_semicontour._jobs.warm_up
assert not {"napari", "qtpy"} & set(sys.modules)
import napari_semicontour._viewer.tracker, napari_semicontour._viewer.view
assert "qtpy.QtWidgets" not in sys.modules
import napari_semicontour._widgets.train, napari_semicontour._samples, napari_semicontour._reader
assert not {"semicontour._jit", "sklearn", "semicontour._estimator"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", check], check=True)


def test_the_worker_is_another_process_that_may_print_and_raise(tmp_path):
    assert compute(os.getpid) != os.getpid()
    assert compute(print, "no message", flush=True) is None
    with pytest.raises(InputError, match="no model file") as raised:
        compute(tasks.load_model, tmp_path / "none")
    assert "load_model" in raised.value.__notes__[0]


def test_lazy_and_huge_arrays_stay_in_this_process(monkeypatch):
    monkeypatch.setattr("napari_semicontour._jobs.worker.MAX_SENT", 1000)
    for array, stays in ((np.ones(100), False), (np.ones(200), True), (da.ones(3), True)):
        assert (compute(operator.getitem, [array], 0) is array) == stays


def test_where_no_worker_can_start_jobs_run_on_threads(monkeypatch):
    monkeypatch.setattr("napari_semicontour._jobs.worker._worker", None)
    monkeypatch.setattr("napari_semicontour._jobs.worker.PROGRAM", "no_such_module")
    assert compute(os.getpid) == os.getpid()


def test_progress_comes_from_the_worker_and_raising_from_it_cancels():
    stages = []
    _, hierarchy = compute(
        warm_up.fit_a_corner, "preview", progress=lambda stage, _: stages.append(stage)
    )
    assert hierarchy.contours.max() > 0.2 and len(set(stages)) > 2

    def cancel(stage, fraction):
        raise Cancelled

    with pytest.raises(Cancelled):
        compute(warm_up.fit_a_corner, "preview", progress=cancel)


def test_a_crash_of_the_worker_is_a_message_and_the_next_job_runs(rig):
    with pytest.raises(WorkerLostError):
        compute(os._exit, 1)

    async def crash(job):
        await job.in_worker(os._exit, 1)

    rig.controller.jobs.start(crash, "Crashing")
    rig.settle()
    assert "Your paint is unharmed" in rig.message and compute(abs, -1) == 1


def test_jobs_take_turns_and_a_cancelled_one_ends_at_once(rig):
    log, go_on = [], threading.Event()

    def work(progress):
        go_on.wait()
        progress("", 0)
        log.append("went on")

    async def first(job):
        try:
            await job.in_thread(work, job.progress)
            log.append("resumed")
        finally:
            log.append(threading.current_thread().name)

    async def second(job):
        log.append("second")

    job = rig.controller.jobs.start(first, "First")
    rig.controller.jobs.start(second, "Second")
    assert not log
    job.cancel()
    go_on.set()
    rig.close()
    assert log == ["MainThread", "second"]


def test_the_host_is_left_alone_during_a_job(painted):
    class Cycle:
        pass

    garbage = Cycle()
    garbage.itself, alive = garbage, weakref.ref(garbage)
    before = (sys.getswitchinterval(), gc.get_freeze_count(), list(warnings.filters))
    painted.widget.run.start.click()
    painted.until(lambda: painted.controller.jobs.foreground.fraction > 0)
    del garbage
    gc.collect()  # as napari does after removing a layer
    assert alive() is None
    assert (sys.getswitchinterval(), gc.get_freeze_count(), warnings.filters) == before


def test_nothing_runs_while_nothing_happens(segmented, qtbot):
    qtbot.wait(50)
    with qtbot.assertNotEmitted(segmented.controller.updated, wait=200):
        segmented.viewer.scene.camera.zoom *= 2


def test_a_viewer_takes_its_controller_and_images_with_it(make_rig, qtbot, cells):
    viewer = ViewerModel()
    viewer.add_image(cells.image, name="a")
    viewer.add_labels(cells.paint.copy(), name="a paint")
    controller = controller_of(viewer)
    qtbot.waitUntil(lambda: controller_of(viewer).idle, timeout=300_000)
    qtbot.wait(50)
    kept = [weakref.ref(x) for x in (controller, controller.project, *controller.project.images)]
    del controller
    gc.collect()
    assert all(ref() is not None for ref in kept)
    viewer = None
    gc.collect()
    assert [ref() for ref in kept] == [None] * 3
