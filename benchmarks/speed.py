"""Time and memory, as ratios to a peer or to ourselves in the same run. Keep the machine idle.

``--rows`` chooses among the keys of `ROWS`.
"""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from copy import copy
from functools import cache, cached_property, partial
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event, Thread
from typing import Any

import numpy as np
import psutil
from sklearn.feature_extraction.image import extract_patches_2d
from sklearn.linear_model import orthogonal_mp_gram

import semicontour
from benchmarks import markdown
from benchmarks.cache import CORE, HERE, Run, cached, digest
from benchmarks.methods import PEERS, estimator
from benchmarks.options import Options
from benchmarks.peers import Predictor, fit_pixel_forest
from benchmarks.tasks import Task, find_tasks
from semicontour._errors import InputError
from semicontour._sparse import encode, learn_dictionary
from semicontour._training.recipe import Networks, Recipe
from semicontour._workers import Workers

SIDE = 1024
TURNS, FIT_TURNS = 15, 3
N_TOKENS, TOKEN, N_ATOMS, SPARSITY = 100_000, (24, 24), 512, 6

CODE = digest(CORE, CORE.with_name("napari_semicontour"), HERE / "peers", Path(__file__))

Rows = Iterator[list[str]]

OPEN_WIDGET = """
import time, napari, npe2
viewer = napari.Viewer()
first = npe2.PluginManifest.from_distribution("napari-semicontour").contributions.widgets[0]
start = time.perf_counter()
viewer.window.add_plugin_dock_widget("napari-semicontour", first.display_name)
print(time.perf_counter() - start)
viewer.close()
"""
FIRST_RUN = """
from semicontour import SemiContour
from semicontour._sample import load_sample
sample = load_sample("junctions")
SemiContour(preset="quick").fit(sample.images[:1], sample.paint[:1]).predict(sample.images[0])
"""


class Bench:
    """The job, traced, and the fits that several rows need."""

    def __init__(self, options: Options, scratch: Path) -> None:
        self.task, self.scratch = find_tasks(options, ["em-isbi2012"])[0], scratch
        self.fit = cache(self.fit_apart)

    @cached_property
    def model(self) -> Any:
        self.fit(None, 1)
        return semicontour.SemiContour.load(self.scratch / "None-1.semicontour")

    def mosaic(self, side: int) -> np.ndarray:
        """A square of the task's images, which all have one size."""
        images = list(self.task.images.values())
        n = -(-side // min(images[0].shape[:2]))
        rows = [np.hstack([images[(y * n + x) % len(images)] for x in range(n)]) for y in range(n)]
        return np.vstack(rows)[:side, :side].copy()

    @cached_property
    def peer(self) -> tuple[Predictor, float]:
        start = time.perf_counter()
        return fit_pixel_forest(self.task, "traced", 0), time.perf_counter() - start

    def fit_apart(self, n_jobs: int | None, copies: int) -> tuple[float, float]:
        """The seconds and peak GB of a default fit, in a process that has done nothing else."""
        path = self.scratch / f"{n_jobs}-{copies}.semicontour"
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            return pool.submit(_measure_fit, self.task, n_jobs, copies, path).result()


def _measure_fit(task: Task, n_jobs: int | None, copies: int, path: Path) -> tuple[float, float]:
    unlabeled = [np.roll(image, 7 * i, axis=0) for i in range(copies) for image in task.unlabeled()]
    corner = np.s_[:128, :128]  # a small fit first, so that the kernels are loaded
    image, paint = task.images[task.painted[0]], task.paint("traced")[0]
    brief = Recipe(Networks(rounds=(2, 2)), n_views=8, n_tiles=2)
    semicontour.SemiContour(preset=brief).fit([image[corner]], [paint[corner]])
    finished, sizes = Event(), [psutil.Process().memory_info().rss]

    def watch() -> None:
        while not finished.wait(0.02):
            sizes.append(psutil.Process().memory_info().rss)

    Thread(target=watch, daemon=True).start()
    model = estimator("default", 0, n_jobs=n_jobs)
    elapsed = seconds(lambda: task.fit(model, "traced", unlabeled), repeats=1)
    finished.set()
    model.save(path)
    return elapsed, max(sizes) / 1e9


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The best of `repeats`, which leaves out loading and compiling."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def faster(what: str, ours: float, other: str, theirs: float) -> list[str]:
    return [what, f"{ours:.2f} s", f"{other}: {theirs:.2f} s", f"{theirs / ours:.1f}x as fast"]


def costs(what: str, ours: float, other: str, theirs: float, unit: str = "s") -> list[str]:
    return [what, f"{ours:.2f} {unit}", f"{other}: {theirs:.2f} {unit}", f"{ours / theirs:.2f}x"]


def predicting(bench: Bench) -> Rows:
    image, model = bench.mosaic(SIDE), bench.model
    contours = seconds(lambda: model.predict_proba(image))
    quick = bench.task.fit(estimator("quick", 0), "traced")
    theirs = seconds(partial(bench.peer[0], image))
    yield faster(f"`predict_proba`, {SIDE} x {SIDE}", contours, PEERS["forest"], theirs)
    ours = seconds(lambda: quick.predict_proba(image))
    yield faster("The same, quick preset", ours, PEERS["forest"], theirs)
    yield costs("`predict`", seconds(lambda: model.predict(image)), "`predict_proba`", contours)


def fitting(bench: Bench) -> Rows:
    elapsed, memory = bench.fit(None, 1)
    yield costs("`fit`", elapsed, PEERS["forest"], bench.peer[1])
    yield ["`fit`, peak memory", f"{memory:.2f} GB", "", ""]


def previewing(bench: Bench) -> Rows:
    image, (forest, fit_seconds) = bench.mosaic(SIDE // 2), bench.peer
    ours = seconds(lambda: bench.task.fit(estimator("quick", 0), "traced").predict_proba(image))
    what = f"Quick preset: `fit` and one {SIDE // 2} x {SIDE // 2} prediction"
    yield faster(what, ours, PEERS["forest"], fit_seconds + seconds(lambda: forest(image)))


def network(_: Bench) -> Rows:
    from benchmarks.network_speed import compare  # only this row needs torch

    yield from (faster(*row) for row in compare())


def cutting(bench: Bench) -> Rows:
    tree, levels = bench.model.hierarchy(bench.mosaic(2 * SIDE)), iter([0.2, 0.35, 0.5])
    elapsed = seconds(lambda: tree.cut(next(levels)))
    yield [f"Another cut, {2 * SIDE} x {2 * SIDE}", f"{1000 * elapsed:.0f} ms", "", ""]


def coding(bench: Bench) -> Rows:
    patches = extract_patches_2d(bench.mosaic(SIDE), TOKEN, max_patches=N_TOKENS, random_state=0)
    tokens, workers = patches.reshape(N_TOKENS, -1).astype(np.float32), Workers()
    tokens -= tokens.mean(axis=1, keepdims=True)
    atoms = learn_dictionary(tokens[::5], N_ATOMS, 3, np.random.default_rng(0), workers)
    ours = seconds(lambda: encode(tokens, atoms, SPARSITY, workers))
    start = time.perf_counter()
    pursued = orthogonal_mp_gram(atoms @ atoms.T, atoms @ tokens.T, n_nonzero_coefs=SPARSITY).T
    theirs = time.perf_counter() - start
    what = f"Sparse coding, {tokens.shape[1]} x {N_ATOMS}, K = {SPARSITY}, {N_TOKENS:,} tokens"
    yield faster(what, ours, "`orthogonal_mp_gram`", theirs)

    codes = np.zeros((N_TOKENS, N_ATOMS), np.float32)
    np.put_along_axis(codes, *encode(tokens, atoms, SPARSITY, workers), axis=1)
    errors = [
        np.square(tokens - c @ atoms).sum() / np.square(tokens).sum() for c in (codes, pursued)
    ]
    what = "Its squared error, of the tokens' energy"
    yield costs(what, 100 * errors[0], "`orthogonal_mp_gram`", 100 * errors[1], "%")


def threads(bench: Bench) -> Rows:
    fits = [[bench.fit_apart(n, 1)[0] for n in (2, 1)] for _ in range(FIT_TURNS)]
    on_two, on_one = np.median(fits, axis=0)
    yield faster("`fit`, two threads", on_two, "one", on_one)
    image = bench.mosaic(SIDE)
    two_threads, one_thread = (copy(bench.model).set_params(n_jobs=n) for n in (2, 1))
    works = [
        partial(getattr(model, name), image)
        for name in ("predict_proba", "predict")
        for model in (two_threads, one_thread)
    ]
    works.append(lambda: Workers(2).map(one_thread.predict, [image, image]))
    # In turns, as the machine's own speed drifts.
    times = np.median([[seconds(work, repeats=1) for work in works] for _ in range(TURNS)], axis=0)
    yield faster("`predict_proba`, two threads", times[0], "one", times[1])
    yield faster("`predict`, two threads", times[2], "one", times[3])
    yield faster("The machine's limit: two images side by side", times[4], "in turn", 2 * times[3])


def more_images(bench: Bench) -> Rows:
    n = len(bench.task.unlabeled())
    for many, few, unit in zip(bench.fit(None, 10), bench.fit(None, 1), ("s", "GB"), strict=True):
        yield costs(f"`fit`, {10 * n} unlabeled images", many, f"{n} images", few, unit)


def more_pixels(bench: Bench) -> Rows:
    sides = round(SIDE * 10**0.5), SIDE
    for name in "predict_proba", "predict":
        large, small = (
            seconds(partial(getattr(bench.model, name), bench.mosaic(n))) for n in sides
        )
        yield costs(f"`{name}`, ten times the pixels", large, f"{SIDE} x {SIDE}", small)


def starting(bench: Bench) -> Rows:
    def python(*arguments: str, **variables: str) -> str:
        command, environment = [sys.executable, *arguments], os.environ | variables
        return subprocess.check_output(command, env=environment, text=True)

    elapsed = seconds(lambda: python("-m", "semicontour", "--help"))
    yield ["`semicontour --help`", f"{elapsed:.2f} s", "", ""]
    has_display = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ)
    widget = f"{float(python('-c', OPEN_WIDGET)):.2f} s" if has_display else "no display"
    yield ["Opening the widget", widget, "", ""]
    run = partial(python, "-c", FIRST_RUN, NUMBA_CACHE_DIR=str(bench.scratch / "kernels"))
    first, second = (seconds(run, repeats=1) for _ in range(2))
    yield costs("First quick run on the sample, which compiles", first, "the second", second)


ROWS = {
    "predict": predicting,
    "fit": fitting,
    "quick": previewing,
    "network": network,
    "cut": cutting,
    "coding": coding,
    "threads": threads,
    "images": more_images,
    "pixels": more_pixels,
    "start": starting,
}


def _measure(bench: Bench, name: str) -> Run:
    return {"rows": list(ROWS[name](bench))}


def table(options: Options) -> str:
    if unknown := set(options.rows) - set(ROWS):
        raise InputError(f"There are no rows {sorted(unknown)}. Choose among {', '.join(ROWS)}.")
    rows = []
    with TemporaryDirectory() as scratch:
        bench = Bench(options, Path(scratch))
        for name in options.rows or ROWS:
            key = ["speed", name, bench.task.name]
            rows += cached(options, key, partial(_measure, bench, name), CODE)["rows"]
    note = (
        f"{bench.task.name}, traced. Short jobs count at their best, but the rows on threads are "
        f"medians of {FIT_TURNS} fits and {TURNS} predictions."
    )
    return markdown.table("Speed", ["What", "Ours", "Against", "Ratio"], rows, note)
