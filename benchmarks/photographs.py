"""The paper's experiments on photographs."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from benchmarks import markdown
from benchmarks.cache import Run, cached
from benchmarks.methods import ORACLE, VARIANTS, estimator, title
from benchmarks.options import Options
from benchmarks.oracle import fit_oracle
from benchmarks.photo_sets import Photo, Truth, photos
from semicontour._contours import suppress
from semicontour._errors import InputError
from semicontour._hierarchy import Hierarchy
from semicontour._metrics import boundary_scores, region_scores

# The protocol has 99 even thresholds from .01. These start there too, in a quarter of the time.
LEVELS = np.linspace(0.1, 0.9, 24) ** 2
CUTS = np.geomspace(0.06, 0.24, 16)
MOST_DRAWINGS = 400  # in all, for memory's sake; BSDS500 has about five of each image
CONTOURS = {"ODS": "ods", "OIS": "ois", "AP": "ap"}
HIERARCHY = {
    "ODS": "ucm_ods",
    "OIS": "ucm_ois",
    "AP": "ucm_ap",
    "Covering ODS": "covering_ods",
    "Covering OIS": "covering_ois",
    "Rand ODS": "rand_ods",
    "Rand OIS": "rand_ois",
    "VI ODS": "vi_ods",
    "VI OIS": "vi_ois",
}


class Experiment(NamedTuple):
    source: str  # the set that the labelled images come from
    n_labelled: int
    target: str  # the set that gives the unlabeled images, and is scored
    split: str = "test"
    hierarchy: bool = False


def bsds(options: Options) -> str:
    """The hierarchy is scored for the first number of labelled images only."""
    sizes = options.labelled or [3, 10, 20, 50]
    trees = [] if options.contours_only else sizes[:1]
    rows = {str(n): Experiment("bsds", n, "bsds", options.split, n in trees) for n in sizes}
    heading = f"BSDS500 {options.split}"
    text = _table(options, heading, "Labelled images", rows, CONTOURS)
    if trees:
        rows = {name: row for name, row in rows.items() if row.hierarchy}
        text += "\n" + _table(options, f"{heading}, hierarchy", "Labelled images", rows, HIERARCHY)
    return text


def nyu(options: Options) -> str:
    rows = {
        f"{n}, {channels}": Experiment(name, n, name)
        for n in options.labelled or [10]
        for channels, name in (("RGB", "nyu"), ("RGB-D", "nyu-depth"))
    }
    return _table(options, "NYU Depth v2 subset", "Labelled images", rows, CONTOURS)


def cross(options: Options) -> str:
    rows = {}
    for n in options.labelled or [10]:
        rows[f"{n} of NYU / BSDS500 {options.split}"] = Experiment("nyu", n, "bsds", options.split)
        rows[f"{n} of BSDS500 / NYU"] = Experiment("bsds", n, "nyu")
    first = "Labelled / unlabeled and scored"
    return _table(options, "Across data sets", first, rows, CONTOURS)


def _table(
    options: Options,
    heading: str,
    first_column: str,
    experiments: dict[str, Experiment],
    figures: dict[str, str],
    methods: Sequence[str] = ("paper-supervised", "paper"),
) -> str:
    draws, rows = options.seeds or [0, 1, 2], []
    methods = [method for method in options.methods or methods if method in VARIANTS]
    for name, experiment in experiments.items():
        for method in methods:
            runs = [_cached_run(options, experiment, method, draw) for draw in draws]
            values = np.array([[run[figure] for figure in figures.values()] for run in runs])
            by_draw = ", ".join(map(markdown.score, values[:, 0]))
            rows.append([name, title(method), *map(markdown.score, values.mean(axis=0)), by_draw])
    note = f"Mean of {markdown.listed('draw', draws)}."
    if options.limit:
        note += f" At most {options.limit} scored images."
    return markdown.table(heading, [first_column, "Method", *figures, "ODS by draw"], rows, note)


def _cached_run(options: Options, experiment: Experiment, method: str, draw: int) -> Run:
    key = [*experiment[:-1], "hierarchy" if experiment.hierarchy else "contours", method, draw]
    return cached(options, key, lambda: _run(options, experiment, method, draw))


def _run(options: Options, experiment: Experiment, method: str, draw: int) -> Run:
    model = fit(options, experiment, method, draw)
    scored = options.limited(photos(options.data, experiment.target, experiment.split))
    predict = model.hierarchy if experiment.hierarchy else model.predict_proba
    return score([predict(photo.image()) for photo in scored], [photo.truth() for photo in scored])


def fit(options: Options, experiment: Experiment, method: str, draw: int) -> Any:
    """Train on a `draw` of the training images. Only the oracle sees the truth of the others."""
    images, paint, unlabeled = draw_images(options, experiment, draw)
    if method == ORACLE:
        return fit_oracle(images, paint, unlabeled, draw)
    model = estimator(method, draw)
    return model.fit(images, paint, [photo.image() for photo in unlabeled], complete=True)


def draw_images(
    options: Options, experiment: Experiment, draw: int
) -> tuple[list[np.ndarray], list[np.ndarray], list[Photo]]:
    """Return the labelled images, once for each annotator; their contours; and the others."""
    source, n, target = experiment[:3]
    training = photos(options.data, source, "train")
    if not 0 < n <= len(training):
        raise InputError(f"Cannot label {n} of the {len(training)} training images of {source}.")
    shuffled = [training[i] for i in np.random.default_rng(draw).permutation(len(training))]
    unlabeled = shuffled[n:] if source == target else photos(options.data, target, "train")
    images, paint = [], []
    for photo in shuffled[:n]:
        annotators = photo.truth().boundaries[: max(1, MOST_DRAWINGS // n)]
        images += [photo.image()] * len(annotators)
        paint += annotators
    return images, paint, unlabeled


def score(results: Sequence[Any], truths: Sequence[Truth]) -> Run:
    """Score contour maps; or hierarchies, with their contour maps."""
    boundaries, regions = zip(*truths, strict=True)
    run: Run = {}
    if isinstance(results[0], Hierarchy):
        ucm = _score_lines([tree.ucm() for tree in results], boundaries)
        run |= {f"ucm_{figure}": value for figure, value in ucm.items()}
        run |= asdict(region_scores([map(tree.cut, CUTS) for tree in results], regions))
        results = [tree.contours for tree in results]
    return _score_lines([suppress(contours) for contours in results], boundaries) | run


def _score_lines(maps: Sequence[np.ndarray], boundaries: Sequence[Any]) -> Run:
    """Score at the `LEVELS` of the highest value, by moving those to even thresholds."""
    peak, n = max(float(one.max()) for one in maps) or 1.0, len(LEVELS)
    even = [np.interp(one / peak, [0, *LEVELS, 1], np.linspace(0, 1, n + 2)) for one in maps]
    scores = boundary_scores(even, boundaries, n_thresholds=n)
    return {figure: getattr(scores, figure) for figure in CONTOURS.values()}
