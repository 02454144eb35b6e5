"""The tables on the microscopy tasks."""

import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from benchmarks import markdown
from benchmarks.cache import PEER_CODE, Run, cached
from benchmarks.methods import PEERS, VARIANTS, estimator, title
from benchmarks.options import Options
from benchmarks.peers import CONTOUR, fit_peer
from benchmarks.tasks import Task, find_tasks

KINDS = ("traced", "sparse")
ONE_IMAGE = "one-image"  # the sparse paint of one image, which the seed chooses
CUTS = np.arange(2, 24) / 40

Lookup = Callable[[str, str], float]
"""From a method and a figure's name to that figure on one task, averaged over the seeds."""


class Column(NamedTuple):
    title: str
    value: Callable[[Lookup], float]
    signed: bool = False


def tasks(options: Options) -> str:
    methods = options.methods or ["default", *PEERS]
    columns = [
        _figure(f"{title(method)} {figure.upper()}", method, figure)
        for figure in ("f1", "ods")
        for method in methods
    ]
    return _by_task(options, "Object F1 and boundary ODS", columns)


def unlabeled(options: Options) -> str:
    columns = _compare(("supervised", "f1"), ("default", "f1"), "Supervised", "Default")
    return _by_task(options, "F1 from unlabeled data", columns, ["sparse"], seeds=[0, 1, 2])


def others(options: Options) -> str:
    columns = _compare(("presumed", "f1"), ("default", "f1"), "Painted images alone", "Default")
    return _by_task(options, "F1 from the other images", columns, [ONE_IMAGE, "sparse"], [0, 1, 2])


def cut(options: Options) -> str:
    columns = _compare(("default", "best_f1"), ("default", "f1"), "Best cut", "Default cut")
    return _by_task(options, "F1 of the default cut", columns)


def quick(options: Options) -> str:
    columns = _compare(("forest", "f1"), ("quick", "f1"), "Pixel forest", "Quick")
    return _by_task(options, "F1 of the quick preset", columns)


def parts(options: Options) -> str:
    columns = [_figure(title(method), method, "f1") for method in options.methods or VARIANTS]
    return _by_task(options, "F1 of the method's parts", columns)


def _figure(heading: str, method: str, figure: str) -> Column:
    return Column(heading, lambda get: get(method, figure))


def _compare(base: tuple[str, str], ours: tuple[str, str], *headings: str) -> list[Column]:
    difference = Column("Difference", lambda get: get(*ours) - get(*base), signed=True)
    return [_figure(headings[0], *base), _figure(headings[1], *ours), difference]


def _by_task(
    options: Options,
    heading: str,
    columns: list[Column],
    kinds: Sequence[str] = KINDS,
    seeds: Sequence[int] = (0,),
) -> str:
    """One table for each kind of paint, with a row for each task and their mean."""
    found, seeds = find_tasks(options), options.seeds or seeds

    def row(task: Task, kind: str) -> list[float]:
        def get(method: str, figure: str) -> float:
            return float(np.mean([run(options, task, kind, method, s)[figure] for s in seeds]))

        return [column.value(get) for column in columns]

    tables = []
    for kind in options.paint or kinds:
        values = {task.name: row(task, kind) for task in found}
        values["**mean**"] = list(np.mean(list(values.values()), axis=0))
        rows = [
            [name, *(markdown.score(x, c.signed) for x, c in zip(xs, columns, strict=True))]
            for name, xs in values.items()
        ]
        header = ["Task", *(column.title for column in columns)]
        note = markdown.listed("Seed", seeds) + "."
        if options.limit:
            note += f" At most {options.limit} scored images a task."
        tables.append(markdown.table(f"{heading}, {kind} paint", header, rows, note))
    return "\n".join(tables)


def run(options: Options, task: Task, kind: str, method: str, seed: int) -> Run:
    key = [task.name, kind, method, seed]
    if method in PEERS:
        return cached(options, key, lambda: _run_peer(task, kind, method, seed), PEER_CODE)
    return cached(options, key, lambda: _run_product(task, kind, method, seed))


def _run_product(task: Task, kind: str, method: str, seed: int) -> Run:
    start = time.perf_counter()
    model = estimator(method, seed)
    model = task.fit_one(model, seed) if kind == ONE_IMAGE else task.fit(model, kind)
    seconds = time.perf_counter() - start
    trees = [model.hierarchy(task.images[key]) for key in task.scored]
    f1 = {float(t): task.f1([tree.cut(t) for tree in trees]) for t in (*CUTS, model.threshold_)}
    return {
        "f1": task.f1([tree.cut() for tree in trees]),
        "ods": task.ods([tree.contours for tree in trees]),
        "cut": float(model.threshold_),
        "best_f1": max(f1.values()),
        "best_cut": max(f1, key=f1.__getitem__),
        "fit_seconds": seconds,
        "report": str(model.report_),
    }


def _run_peer(task: Task, kind: str, method: str, seed: int) -> Run:
    from benchmarks.peers.segment import segmentations  # only the peers need higra

    predict = fit_peer(method, task, kind, seed)
    maps = [predict(task.images[key]) for key in task.scored]
    return {
        "f1": max(task.f1(setting) for setting in zip(*map(segmentations, maps), strict=True)),
        "ods": task.ods([probabilities[..., CONTOUR] for probabilities in maps]),
    }
