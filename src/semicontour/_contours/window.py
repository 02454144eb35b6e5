"""Predict any window of a plane, at several scales, reading no more of it than is needed."""

from collections.abc import Sequence
from itertools import pairwise, product

import numpy as np
from numpy.typing import NDArray

from semicontour._channels.mixing import mix
from semicontour._channels.resample import axis_taps, resample, scaled_length
from semicontour._contours.detection import PAD, detect, padded, reach
from semicontour._contours.maps import Maps, combine
from semicontour._inputs import NORMALISE_REACH, Levels, Plane, normalise
from semicontour._model import Detector, Model
from semicontour._workers import Workers

BLOCK = 3300  # the longest side that is predicted at once, which bounds the channels' memory
NETWORK_BLOCK = 2300  # the same with networks, whose feature maps take more


def predict_window(
    model: Model, plane: Plane, levels: Levels, rows: slice, cols: slice, workers: Workers
) -> Maps:
    """Return the maps of ``plane[rows, cols]``, exactly as they are in those of the whole plane."""
    window = [slice(*s.indices(n)[:2]) for s, n in zip((rows, cols), plane.shape, strict=True)]
    if levels.blank:
        nothing = np.zeros([s.stop - s.start for s in window], np.float32)
        return Maps(nothing, nothing, (nothing,), np.ones(nothing.shape, bool))
    side = max(
        256,
        int(
            (NETWORK_BLOCK if model.detector.networks else BLOCK)
            / max(1, model.scale * max(model.scales))
        ),
    )
    blocks = list(product(*(_divide(s, side) for s in window)))
    if len(blocks) == 1:
        return _predict_block(model, plane, levels, window, workers)
    shape = [s.stop - s.start for s in window]
    contours, objectness = np.empty((2, *shape), np.float32)
    by_scale = np.empty((len(model.scales), *shape), np.float32)
    valid = np.empty(shape, bool)
    shapes = np.empty((2, *shape), np.float32) if model.detector.networks else None
    for block in blocks:
        maps, at = (
            _predict_block(model, plane, levels, block, workers),
            (*map(_within, block, window),),
        )
        contours[at], objectness[at], valid[at] = maps.contours, maps.objectness, maps.valid
        by_scale[:, *at] = maps.by_scale
        if shapes is not None:
            shapes[:, *at] = maps.shapes
    return Maps(contours, objectness, tuple(by_scale), valid, shapes)


def _predict_block(
    model: Model, plane: Plane, levels: Levels, window: Sequence[slice], workers: Workers
) -> Maps:
    scales = [model.scale * relative for relative in model.scales]
    plans = [
        [_Axis(s, n, scale, model.detector) for s, n in zip(window, plane.shape, strict=True)]
        for scale in scales
    ]
    needed = [_hull([window[i], *(plan[i].down.span for plan in plans)]) for i in range(2)]
    image, valid = read_colours(plane, levels, model.mixing, *needed)
    results = []
    for scale, (y, x) in zip(scales, plans, strict=True):
        source = image[:, _within(y.down.span, needed[0]), _within(x.down.span, needed[1])]
        maps = detect(model.detector, resample(source, y.down, x.down, workers), scale, workers)
        maps = maps[:, _within(y.up.span, y.working), _within(x.up.span, x.working)]
        results.append(resample(maps, y.up, x.up, workers))
    return combine(results, model.confluent, valid[*map(_within, window, needed)])


def read_colours(
    plane: Plane, levels: Levels, mixing: NDArray[np.float32], rows: slice, cols: slice
) -> tuple[NDArray[np.float32], NDArray[np.bool_]]:
    """Return a window's normalised (n_colours, h, w) pixels, and (h, w) where they are valid."""
    wider = [
        slice(max(0, s.start - NORMALISE_REACH), min(n, s.stop + NORMALISE_REACH))
        for s, n in zip((rows, cols), plane.shape, strict=True)
    ]
    pixels, valid = normalise(plane.read(*wider), levels)
    y, x = _within(rows, wider[0]), _within(cols, wider[1])
    return mix(pixels[:, y, x], mixing), valid[y, x]


class _Axis:
    """Along one axis, the way from a window of the image to the working scale and back."""

    def __init__(self, window: slice, length: int, scale: float, detector: Detector) -> None:
        scaled = scaled_length(length, scale)
        self.up = axis_taps(window, 1 / scale, scaled)
        start, stop, halo = self.up.span.start, self.up.span.stop, reach(detector)
        wide = slice(max(-PAD, start - halo), min(scaled + PAD, stop + halo))
        self.working = padded(detector, wide)
        self.down = axis_taps(self.working, scale, length)


def _divide(span: slice, most: int) -> list[slice]:
    n = -(-(span.stop - span.start) // most)
    return [
        slice(*ends)
        for ends in pairwise(np.linspace(span.start, span.stop, n + 1, dtype=int).tolist())
    ]


def _hull(spans: list[slice]) -> slice:
    return slice(min(s.start for s in spans), max(s.stop for s in spans))


def _within(inner: slice, outer: slice) -> slice:
    return slice(inner.start - outer.start, inner.stop - outer.start)
