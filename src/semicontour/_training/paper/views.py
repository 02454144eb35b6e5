"""The paper's views: squares of the painted images, with labels that are segmentations."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage as ndi

from semicontour._errors import InputError
from semicontour._forest.tokens import FULL, UNKNOWN
from semicontour._paper.forest import GAMMA_SIDE
from semicontour._paper.mapping import CONTOUR, INSIDE, SEGMENT
from semicontour._training import augment
from semicontour._training.examples import Example
from semicontour._training.painted import RING
from semicontour._training.views import UNINTERPOLATED, find_anchors
from semicontour._training.warp import warp_image, warp_labels
from semicontour._workers import Workers

SIDE = 208  # of the square that channels are made of
RIM = 24  # of it, which lacks context and is then cut off
KEPT = SIDE - 2 * RIM
BORDER = GAMMA_SIDE  # tokens keep this far from the edge of what is kept
SHARES = (0.5, 0.25, 0.25)  # of the tokens: on a contour, in the background, elsewhere
ZOOMS = 0.8, 1.6  # views that were shrunk further did harm on photographs
MATCHED = 0.5  # the share of views that take on another image's histogram, as in the paper
ON_LINE = 0.8 * FULL  # the contour label within about half a pixel of a contour

Sites = list[NDArray[np.uint16]]
"""For each kind of token in `SHARES`, the pixels of a view that it may be at."""

MakeChannels = Callable[[NDArray[np.float32], int], NDArray[np.uint8]]
"""From a (C, SIDE, SIDE) image and its fold to the channels of what is kept of it."""


class PaintedViews(NamedTuple):
    """A stack of n views."""

    channels: NDArray[np.uint8]  # (n, n_channels, h, w), perhaps of half the labels' size
    labels: NDArray[np.uint8]  # (n, 3, KEPT, KEPT): contour, inside and segment
    fold: NDArray[np.int64]  # (n,)


def cut_views(
    examples: Sequence[Example],
    make_channels: MakeChannels,
    channels: NDArray[np.uint8],
    rng: np.random.Generator,
    workers: Workers,
) -> PaintedViews:
    """Fill `channels` with views of the `examples`, each around a pixel whose label is known."""
    chosen = np.sort(np.resize(rng.permutation(len(examples)), len(channels)))
    distinct = np.unique(chosen).tolist()
    prepared = workers.map(
        lambda i: (*find_anchors(examples[i]), find_segments(examples[i])), distinct
    )
    palettes = [palette for _, palette, _ in prepared]
    labels = np.empty((len(chosen), 3, KEPT, KEPT), np.uint8)
    seeds = rng.spawn(len(chosen))

    def make(i: int) -> None:
        rng, example = seeds[i], examples[chosen[i]]
        anchors, own_palette, segments = prepared[distinct.index(chosen[i])]
        spots = anchors[rng.integers(len(anchors))]
        anchor = np.rint((spots[rng.integers(len(spots))] + 0.5) / example.label_scale - 0.5)
        matrix, zoom = augment.random_turn(rng, ZOOMS, 0, UNINTERPOLATED)
        place = SIDE // 2 + rng.integers(-20, 21, 2)
        transform = np.column_stack([matrix, anchor - matrix @ place])
        image = np.empty((len(example.image), SIDE, SIDE), np.float32)
        warp_image(example.image, augment.refine(transform, example.image_scale), image)
        other = palettes[int(rng.integers(len(palettes)))]
        matched = (own_palette, other) if rng.random() < MATCHED else None
        augment.light_anew(image, matched, rng.random() < augment.RELIT, rng)
        channels[i] = make_channels(image, example.fold)
        transform[:, 2] += matrix @ (RIM, RIM)
        labels[i] = _cut_labels(example, segments, transform, zoom)

    workers.map(make, range(len(chosen)))
    return PaintedViews(channels, labels, np.array([examples[i].fold for i in chosen]))


def find_segments(example: Example) -> NDArray[np.uint8]:
    """Number the known areas between the contours, so that neighbours almost surely differ.

    Around a stroke's open end nothing is known, or its two sides would be one segment.
    """
    contour = example.distance == 0
    ends = contour & (ndi.convolve(contour.view(np.uint8), np.ones((3, 3)), mode="nearest") <= 2)
    known = example.known
    if not known.all():
        known = known & ~ndi.maximum_filter(ends, 2 * int(RING * example.label_scale + 1) + 1)
    segments = ndi.label(known & ~contour)[0]
    # A contour pixel belongs to the segment above it or to its left.
    for axis, shift in (0, 1), (1, 1), (0, -1), (1, -1):
        np.copyto(segments, np.roll(segments, shift, axis), where=contour & (segments == 0))
    return np.where(known & (segments > 0), segments % UNKNOWN, UNKNOWN).astype(np.uint8)


def find_all_sites(views: PaintedViews, side: int, step: int, workers: Workers) -> list[Sites]:
    """Return `find_sites` of each view; there is at least one site."""
    sites = workers.map(lambda labels: find_sites(labels, side, step), views.labels)
    if not any(len(kind) for own in sites for kind in own):
        raise InputError(
            "The paint covers too few pixels to learn from. Paint more, or if you gave an object "
            "size, check that it is not far too large."
        )
    return sites


def find_sites(labels: NDArray[np.uint8], side: int, step: int) -> Sites:
    """Sort the known pixels, `step` apart, by whether their token straddles a contour."""
    on_line = (labels[CONTOUR] > ON_LINE) & (labels[CONTOUR] != UNKNOWN)
    straddles = ndi.maximum_filter(on_line, side)
    known, grid = np.zeros((KEPT, KEPT), bool), slice(BORDER, -BORDER, step)
    known[grid, grid] = labels[CONTOUR, grid, grid] != UNKNOWN
    empty = labels[INSIDE] == 0
    kinds = straddles, ~straddles & empty, ~straddles & ~empty
    return [np.flatnonzero(known & kind).astype(np.uint16) for kind in kinds]


def _cut_labels(
    example: Example, segments: NDArray[np.uint8], transform: NDArray[np.float64], zoom: float
) -> NDArray[np.uint8]:
    finer = augment.refine(transform, example.label_scale)
    rows, cols = example.window
    window, margin = (rows.start, rows.stop, cols.start, cols.stop), BORDER - GAMMA_SIDE // 2
    labels, other = np.full((2, 3, KEPT, KEPT), UNKNOWN, np.uint8)
    for areas, out in (example.inside, labels), (segments, other):
        warp_labels(example.distance, example.known, areas, window, finer, zoom, margin, out)
    labels[SEGMENT] = other[INSIDE]
    return labels
