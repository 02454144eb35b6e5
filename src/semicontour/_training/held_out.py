"""Predict examples with the trees that never saw them, and score the result on their paint."""

import numpy as np
from numpy.typing import NDArray

from semicontour._contours import Maps
from semicontour._contours.cascade import PAD, run_cascade
from semicontour._contours.window import combine
from semicontour._channels.resample import axis_taps, resample, scaled_length
from semicontour._hierarchy.build import build_regions
from semicontour._training.examples import Example
from semicontour._training.forests import Forest, blind_to
from semicontour._workers import SERIAL, Workers

THRESHOLDS = np.arange(1, 40) / 50


def predict_tile(stages, n_votes, image, scales, tiling, fineness=1.0, shape=None) -> Maps:
    shape = shape or image.shape[1:]
    results = []
    for scale in scales:
        sizes = [scaled_length(n, scale) for n in image.shape[1:]]
        y, x = (axis_taps(slice(-PAD, m + PAD), scale, n) for m, n in zip(sizes, image.shape[1:]))
        maps = run_cascade(stages, n_votes, resample(image[:, y.span, x.span], y, x), SERIAL)[
            :, PAD:-PAD, PAD:-PAD
        ]
        y, x = (axis_taps(slice(0, n), fineness / scale, m) for m, n in zip(sizes, shape))
        results.append(resample(maps[:, y.span, x.span], y, x))
    return combine(results, tiling, np.ones(shape, bool))


def calibrate(stages, examples, recipe, tiling, workers):
    def one(e):
        maps = predict_tile(
            [blind_to(f, e.fold) for f in stages],
            recipe.n_votes,
            e.image,
            recipe.scales,
            tiling,
            e.fineness,
            e.objects.shape,
        )
        regions = build_regions(maps)
        m = e.objects.max() + 1
        pairs, both = np.unique(regions.basins.astype(np.int64) * m + e.objects, return_counts=True)
        b, o = np.divmod(pairs, m)
        known = np.bincount(regions.basins.ravel(), (e.distance >= 0).ravel())
        area = np.bincount(o, both)
        out = []
        for t in THRESHOLDS:
            ids = regions.number(t, 0, False).astype(np.int64)
            size = np.bincount(ids, regions.area[: len(ids)])
            p, inv = np.unique(ids[b] * m + o, return_inverse=True)
            inter = np.bincount(inv, both)
            f, t = np.divmod(p, m)
            hits = ((inter > (size[f] + area[t] - inter) / 2) & (f > 0) & (t > 0)).sum()
            out.append(
                (
                    hits,
                    ((np.bincount(ids, known) > size / 2) & (size >= 20))[1:].sum(),
                    (area[1:] > 0).sum(),
                )
            )
        return out

    hits, found, true = np.sum(workers.map(one, examples), 0).T
    f1 = 2 * hits / np.maximum(found + true, 1)
    if true[0] < 3:
        return 0.3, None
    best = np.convolve(f1, [1, 2, 3, 2, 1], "same").argmax()
    return float(THRESHOLDS[best]), float(f1[best])
