"""The tables on the microscopy tasks."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from skimage.morphology import skeletonize

from benchmarks import markdown
from benchmarks.cache import PEER_CODE, Run, cached
from benchmarks.methods import PEERS, estimator, title
from benchmarks.options import Options
from benchmarks.peers import fit_peer
from benchmarks.tasks import BORDERS, Task, find_tasks
from semicontour import SemiContour

KINDS = ("easy", "scribbles", "sparse", "traced")
CUTS = np.arange(2, 25) / 40

Lookup = Callable[[str, str], float]
"""From a method and a figure's name to that figure on one task, averaged over the seeds."""


class Column(NamedTuple):
    title: str
    value: Callable[[Lookup], float]
    signed: bool = False


def tasks(options: Options) -> str:
    columns = [
        _figure(title(method), method, "f1") for method in options.methods or ["default", *PEERS]
    ]
    return _by_task(options, "Object F1", columns)


def unlabeled(options: Options) -> str:
    columns = _compare(("supervised", "f1"), ("default", "f1"), "Supervised", "Default")
    return _by_task(options, "F1 from unlabeled data", columns, ["easy"], seeds=[0, 1, 2])


def others(options: Options) -> str:
    columns = _compare(("alone", "f1"), ("default", "f1"), title("alone"), "Default")
    return _by_task(options, "F1 from the other images", columns, ["easy"], [0, 1, 2])


def cut(options: Options) -> str:
    columns = _compare(("default", "best_f1"), ("default", "f1"), "Best cut", "Default cut")
    columns.append(_figure("Found / true", "default", "count"))
    return _by_task(options, "F1 of the default cut", columns)


def estimate(options: Options) -> str:
    columns = _compare(("default", "f1"), ("default", "estimate"), "F1", "Estimate")
    figures = {"error": "Error", "covered": "In its range", "flagged": "Images named"}
    columns += [_figure(heading, "default", figure) for figure, heading in figures.items()]
    return _by_task(options, "The estimated quality", columns)


def painting(options: Options) -> str:
    columns = [_figure("F1", "default", "f1"), _figure("Line, 1000 px", "default", "line")]
    return _by_task(options, "What paint teaches", columns, [*KINDS, BORDERS])


def quick(options: Options) -> str:
    return _by_task(options, "F1 of the quick preset", [_figure("Quick", "quick", "f1")])


def parts(options: Options) -> str:
    columns = [
        _figure("Networks alone", "default", "networks_f1"),
        _figure("With the forest", "default", "f1"),
    ]
    return _by_task(options, "F1 of the method's parts", columns, ["easy"])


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
        if options.painted:
            note += f" Painted images: {options.painted}."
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
    model = task.fit(estimator(method, seed), kind, [] if method == "alone" else None)
    seconds, report = time.perf_counter() - start, model.report_
    trees = [model.hierarchy(task.images[key]) for key in task.scored]
    f1 = {float(t): task.f1([tree.cut(t) for tree in trees]) for t in (*CUTS, model.threshold_)}
    scores = task.scores([tree.cut() for tree in trees])
    low, high = report.quality_range or (np.nan, np.nan)
    return {
        "f1": scores.f1,
        "count": scores.n_found / scores.n_true,
        "best_f1": max(f1.values()),
        "best_cut": max(f1, key=f1.__getitem__),
        "networks_f1": _without_forest(model, task)
        if (kind, method) == ("easy", "default")
        else np.nan,
        "estimate": report.quality or np.nan,
        "error": abs((report.quality or np.nan) - scores.f1),
        "covered": float(low <= scores.f1 <= high),
        "flagged": float(np.mean([bool(tree.warning) for tree in trees])),
        "images": [
            (tree.confidence, tree.warning, task.scores([tree.cut()], [key]).f1)
            for tree, key in zip(trees, task.scored, strict=True)
        ],
        "line": sum(int(skeletonize(paint > 0).sum()) for paint in task.paint(kind)) / 1000,
        "fit_seconds": seconds,
        "report": str(report),
    }


def _without_forest(model: SemiContour, task: Task) -> float:
    detector = model.model_.detector._replace(stages=())
    networks = SemiContour._from_model(replace(model.model_, detector=detector))
    return task.f1([networks.predict(task.images[key]) for key in task.scored])


def _run_peer(task: Task, kind: str, method: str, seed: int) -> Run:
    segment = fit_peer(method, task, kind, seed)
    settings = zip(*(segment(task.images[key]) for key in task.scored), strict=True)
    return {"f1": max(map(task.f1, settings))}
