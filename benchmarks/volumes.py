"""The volume tasks beside a 3-D pixel forest, and a large volume in blocks.

A task's folder holds ``images/``, ``truth/``, ``paint/traced/``, and a ``volumes.json`` that names
the ``painted`` and the ``scored`` volumes and gives the ``voxel``.
"""

import json
import math
import os
import tempfile
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
import tifffile

from benchmarks import markdown
from benchmarks.cache import Run, cached
from benchmarks.large import run_predict
from benchmarks.options import Options
from benchmarks.peers import UNKNOWN, pixel_classes
from semicontour import SemiContour, open_image
from semicontour._errors import InputError
from semicontour._files import create_zarr

SMALLEST_OBJECT = 100  # voxels; the truth has specks of its own
LARGE = (512, 1024, 1024)
TENTH = (238, 475, 475)
VARIANTS = {"default": {}, "supervised": {"semi_supervised": False}, "quick": {"preset": "quick"}}


class VolumeTask:
    def __init__(self, folder: Path) -> None:
        description = json.loads((folder / "volumes.json").read_bytes())
        self.name, self.voxel = folder.name, description["voxel"]
        self.painted, self.scored = description["painted"], description["scored"]
        self.images, self.truth, self.paint = (
            {path.stem: tifffile.imread(path) for path in sorted((folder / part).iterdir())}
            for part in ("images", "truth", "paint/traced")
        )

    def fit(self, seed: int, variant: str = "default") -> SemiContour:
        model = SemiContour(ndim=3, voxel_size=self.voxel, random_state=seed, **VARIANTS[variant])
        images, paint = ([one[key] for key in self.painted] for one in (self.images, self.paint))
        others = [image for key, image in self.images.items() if key not in self.painted]
        return model.fit(images, paint, others, complete=True)

    def f1(self, found: Sequence[np.ndarray]) -> float:
        return _f1(found, [self.truth[key] for key in self.scored])


def _f1(found: Sequence[np.ndarray], truths: Sequence[np.ndarray]) -> float:
    """Object F1 at an IoU above a half. `object_scores` is for planes, and may split an id."""
    n_hits = n_objects = 0
    for ours, true in zip(found, truths, strict=True):
        sizes = [np.bincount(ids.ravel()) for ids in (ours, true)]
        counted = [(size >= SMALLEST_OBJECT) & (np.arange(len(size)) > 0) for size in sizes]
        pairs, shared = np.unique(ours.astype(np.int64) * len(sizes[1]) + true, return_counts=True)
        a, b = np.divmod(pairs, len(sizes[1]))
        n_hits += np.sum((3 * shared > sizes[0][a] + sizes[1][b]) & counted[0][a] & counted[1][b])
        n_objects += counted[0].sum() + counted[1].sum()
    return float(2 * n_hits / max(n_objects, 1))


def _find_tasks(options: Options) -> list[VolumeTask]:
    folders = [path.parent for path in sorted(options.data.glob("*/volumes.json"))]
    tasks = [VolumeTask(f) for f in folders if f.name.startswith(tuple(options.tasks or [""]))]
    if not tasks:
        raise InputError(f"Found no such volumes.json in {options.data}.")
    return tasks


def _run(task: VolumeTask, seed: int, variant: str) -> Run:
    start = time.perf_counter()
    model = task.fit(seed, variant)
    run = {"fit": time.perf_counter() - start, "estimate": model.report_.quality}
    model.predict(task.images[task.scored[0]][:16, :64, :64])  # loads the kernels
    start = time.perf_counter()
    found = [model.predict(task.images[key]) for key in task.scored]
    run |= {"seconds": time.perf_counter() - start, "f1": task.f1(found)}
    return run | (_run_forest(task, seed) if variant == "default" else {})


def _run_forest(task: VolumeTask, seed: int) -> Run:
    from benchmarks.peers import volume_forest  # needs higra

    classes = []
    for key in task.painted:
        classes.append(pixel_classes(task.paint[key], task.truth[key] > 0, complete=True))
        classes[-1][~task.paint[key].any((1, 2))] = UNKNOWN
    segment = volume_forest.train([task.images[k] for k in task.painted], classes, task.voxel, seed)
    start = time.perf_counter()
    cuts = [segment(task.images[key]) for key in task.scored]
    first = [next(own) for own in cuts]
    seconds = time.perf_counter() - start
    best = max(map(task.f1, zip(*cuts, strict=True)))
    return {"forest_seconds": seconds, "forest": max(best, task.f1(first))}


def table(options: Options) -> str:
    seeds, rows = options.seeds or [0], []
    variants = [name for name in options.methods or VARIANTS if name in VARIANTS]
    for task in _find_tasks(options):
        runs = {
            variant: [
                cached(
                    options,
                    ["volumes", task.name, variant, seed],
                    partial(_run, task, seed, variant),
                )
                for seed in seeds
            ]
            for variant in dict.fromkeys(["default", *variants])
        }
        own = {
            key: np.mean([run[key] or 0 for run in runs["default"]]) for key in runs["default"][0]
        }
        scores = [np.mean([run["f1"] for run in some]) for some in runs.values()]
        rows.append(
            [
                task.name,
                *scores,
                own["forest"],
                own["estimate"],
                own["forest_seconds"] / own["seconds"],
                own["fit"],
            ]
        )
    rows.append(["mean", *np.mean([row[1:] for row in rows], 0)])
    return markdown.table(
        "Volumes",
        ["Task", *runs, "3-D pixel forest", "Estimate", "Speed against the forest", "Training"],
        [
            [name, *map(markdown.score, scores), f"{speed:.1f}x", f"{fit:.0f} s"]
            for name, *scores, speed, fit in rows
        ],
        f"3-D object F1 from three traced slices, {markdown.listed('seed', seeds)}. SemiContour "
        "is at its own cut, and the forest at its best of twelve. Speed is from a volume to its "
        "objects.",
    )


def blocks(options: Options) -> str:
    """The first task's first volume, mirrored again and again, from OME-Zarr to OME-Zarr."""
    task = _find_tasks(options)[0]
    model, volume = task.fit(0), task.images[task.scored[0]]
    options.out.mkdir(parents=True, exist_ok=True)
    rows = []
    with tempfile.TemporaryDirectory(dir=options.out) as scratch:
        model.save(saved := Path(scratch, "model.semicontour"))
        for shape in TENTH, LARGE:
            # The shift keeps the mirror planes off the seams.
            z, y, x = (
                np.pad(np.arange(n), (37, side), "symmetric")[:side]
                for n, side in zip(volume.shape, shape, strict=True)
            )
            path = Path(scratch, f"{shape[0]}.ome.zarr")
            with create_zarr(path, shape, volume.dtype) as array:
                for i, source in enumerate(z):
                    array[i] = volume[source][np.ix_(y, x)]
            before = os.times().children_user + os.times().children_system
            seconds, peak = run_predict(saved, path)
            work = os.times().children_user + os.times().children_system - before
            pace = work / math.prod(shape) * 1e6
            rows.append(
                [" x ".join(map(str, shape)), f"{peak:.2f} GB", f"{seconds:.0f} s", f"{pace:.2f} s"]
            )
        image, objects = (
            np.asarray(open_image(Path(scratch, f"{TENTH[0]}{kind}.ome.zarr")))
            for kind in ("", "_segments")
        )
    return markdown.table(
        "Large volumes",
        ["Volume", "Peak memory", "Time", "Processor time for a million voxels"],
        rows,
        f"`semicontour predict` on a volume of {task.name}, mirrored again and again; starting, "
        "reading and writing included. The smaller one's objects agree with those that it gives "
        f"in one piece with an F1 of {markdown.score(_f1([objects], [model.predict(image)]))}.",
    )
