"""Views for the networks. Each is cut, turned, zoomed and lit anew, and used once."""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semicontour._training import augment
from semicontour._training.targets import DISTANCE, INSIDE, LOG_SIZE, UNITS, Targets
from semicontour._training.warp import warp_image, warp_planes

SIDE = 96
PAINT_ZOOMS = 0.37, 1.35  # mostly smaller, since people outline the larger objects
GUESS_ZOOMS = 0.7, 1.4
STRETCH = 0.1  # the spread of the logarithm of a view's aspect
OFF_CONTOUR = 0.15  # the share of views around background or deep inside, not around a contour
BLURRED, MATCHED = 0.1, 0.25  # shares of the views; matched ones get another image's histogram
UNINTERPOLATED = 0.1  # see `random_turn`
ALIASING = 0.5  # a view that is zoomed by less is always blurred first
GOLDEN = (5**0.5 - 1) / 2  # its multiples spread evenly, so each batch has the groups' shares


class Group(NamedTuple):
    """Examples of one kind."""

    targets: Sequence[Targets]
    share: float  # of the views, against the other groups'
    zooms: tuple[float, float]


def draw_views(
    groups: Sequence[Group], palettes: Sequence[NDArray[np.float32]], rng: np.random.Generator
) -> Iterator[tuple[NDArray[np.float32], NDArray[np.float32]]]:
    """Yield (n_colours, SIDE, SIDE) images with their (8, SIDE, SIDE) labels, for ever."""
    groups = [g._replace(targets=[t for t in g.targets if t.anchors]) for g in groups]
    groups = [group for group in groups if group.targets]
    ends = np.cumsum([group.share for group in groups])
    for i in count():
        targets, _, zooms = groups[int(np.searchsorted(ends, i * GOLDEN % 1 * ends[-1]))]
        yield _cut_view(targets[int(rng.integers(len(targets)))], zooms, palettes, rng)


def _cut_view(
    targets: Targets,
    zooms: tuple[float, float],
    palettes: Sequence[NDArray[np.float32]],
    rng: np.random.Generator,
) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    matrix, zoom = augment.random_turn(rng, zooms, STRETCH, UNINTERPOLATED)
    anchors = targets.anchors[-1 if rng.random() < OFF_CONTOUR else 0]
    anchor = np.rint((anchors[rng.integers(len(anchors))] + 0.5) / targets.scale - 0.5)
    place = SIDE // 2 + rng.integers(-SIDE // 4, SIDE // 4 + 1, 2)
    transform = augment.refine(np.column_stack([matrix, anchor - matrix @ place]), targets.scale)

    image = np.empty((len(targets.image), SIDE, SIDE), np.float32)
    blur = zoom < ALIASING * targets.scale or rng.random() < BLURRED
    warp_image(targets.blurred if blur else targets.image, transform, image)
    other = palettes[int(rng.integers(len(palettes)))]
    matched = (targets.palette, other) if rng.random() < MATCHED else None
    augment.light_anew(image, matched, rng.random() < augment.RELIT, rng)

    labels = np.empty((len(UNITS), SIDE, SIDE), np.float32)
    warp_planes(targets.labels, np.reciprocal(UNITS), transform, labels)
    labels[DISTANCE] *= np.float32(zoom)
    labels[LOG_SIZE] += np.float32(np.log2(zoom)) * labels[INSIDE]
    return image, labels
