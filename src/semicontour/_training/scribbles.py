"""What open strokes and dabs say beyond their own pixels."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage as ndi
from skimage.morphology import convex_hull_image
from skimage.segmentation import watershed

from semicontour._channels.filters import smooth
from semicontour._inputs import Reading
from semicontour._inputs.paint.geometry import Mask, borders, grow, renumber

DIAMETERS_A_GAP = 2.6  # a dab's pixels lie less than a radius from their border, on average
WIDEST_GAP = 2.0  # of the usual one; a stroke farther from a dab belongs to another object
OPPOSITE = -0.6  # the cosine between the ways to a stroke and to a dab, from a pixel between them
LEAST_BEND = 2.0  # pixels that a stroke must bulge by, for its hollow side to count as inside
FLANK = 3, 6  # pixels from a stroke, where its two sides are compared
ONE_SIDED = 0.6  # the mean step across the strokes over its root mean square; 0 in a tissue
N_PIXELS = 3000  # of each kind, from which objects are told from background


def open_strokes(reading: Reading) -> Mask:
    """Return the contours that close no object."""
    return (
        reading.contour & ~grow(reading.objects > 0) if reading.counts.objects else reading.contour
    )


def dab_hollows(reading: Reading) -> Reading:
    """Put a dab in the hollow of each bent open stroke, since borders bend around their object."""
    strokes, _ = ndi.label(open_strokes(reading), np.ones((3, 3)))
    dabs = np.zeros_like(reading.dabs)
    for i, box in enumerate(ndi.find_objects(strokes), 1):
        stroke = strokes[box] == i
        if min(stroke.shape) > LEAST_BEND:
            depth = ndi.distance_transform_edt(~stroke) * convex_hull_image(stroke)
            if depth.max() >= LEAST_BEND:
                dabs[box][(depth > 0.8 * depth.max()) & ~reading.background[box]] = i
    return replace(reading, dabs=dabs * ~reading.contour)


def fill_between(reading: Reading) -> tuple[Mask, NDArray[np.float64]]:
    """Find what lies inside objects: the dabs, and all between a dab and a stroke near it.

    Returns
    -------
    inside : (h, w) ndarray of bool
    diameters : (n,) ndarray
        A guess for each dab's object.
    """
    dabbed, strokes = (reading.dabs > 0) & (reading.objects == 0), open_strokes(reading)
    if not (dabbed.any() and strokes.any()):
        return dabbed, np.empty(0)
    (to_stroke, stroke), (to_dab, dab) = (
        ndi.distance_transform_edt(~paint, return_indices=True)
        for paint in (reading.contour, dabbed)
    )
    ids = reading.dabs[dabbed]
    n_pixels = np.bincount(ids)
    gaps = np.bincount(ids, to_stroke[dabbed])[n_pixels > 0] / n_pixels[n_pixels > 0]
    usual = np.median(to_dab[strokes])
    near = np.nonzero(to_stroke + to_dab < WIDEST_GAP * min(usual, 2 * np.median(gaps)))
    product = ((stroke[:, *near] - near) * (dab[:, *near] - near)).sum(0)
    dabbed[near] |= product < OPPOSITE * to_stroke[near] * to_dab[near]
    # Where strokes and dabs are on different objects, the strokes' own extent is the better guess.
    return dabbed & ~reading.background, np.minimum(
        DIAMETERS_A_GAP * gaps, 2 * stroke_span(strokes)
    )


def stroke_span(strokes: Mask) -> float:
    """Return the median diagonal of the boxes around `strokes`, which is not empty."""
    boxes = ndi.find_objects(ndi.label(strokes, np.ones((3, 3)))[0])
    return float(np.median([np.hypot(*(s.stop - s.start for s in box)) for box in boxes]))


def face_background(sheets: Iterable[tuple[NDArray[np.float32], Reading, Mask]]) -> bool:
    """Tell whether the strokes' outer side looks unlike their inner, as it does not in a tissue.

    Each sheet is a (C, h, w) image, its paint, and what is known to be inside objects.
    """
    steps = []
    for image, reading, inside in sheets:
        strokes, n = ndi.label(open_strokes(reading), np.ones((3, 3)))
        if n and inside.any():
            distance, nearest = ndi.distance_transform_edt(strokes == 0, return_indices=True)
            inner = np.nonzero(inside & (distance >= FLANK[0]) & (distance <= FLANK[1]))
            feet = nearest[:, *inner]
            outer = np.clip(2 * feet - inner, 0, np.subtract(strokes.shape, 1)[:, None])
            across, ids = (
                image[:, inner[0], inner[1]] - image[:, outer[0], outer[1]],
                strokes[*feet],
            )
            steps += [across[:, ids == i].mean(1) for i in np.unique(ids)]
    if not steps:
        return False
    return bool(np.square(np.mean(steps, 0)).sum() > ONE_SIDED**2 * np.square(steps).mean(0).sum())


def outline_dabs(
    images: Sequence[NDArray[np.float32]], readings: Sequence[Reading]
) -> list[Reading]:
    """Outline the dabbed objects by their brightness, for paint of dabs and background alone."""
    from sklearn.ensemble import ExtraTreesClassifier

    features = [_local_means(image) for image in images]
    kinds = [
        np.concatenate([f[where] for f, where in zip(features, masks, strict=True)])
        for masks in ([r.background for r in readings], [r.dabs > 0 for r in readings])
    ]
    kinds = [kind[:: len(kind) // N_PIXELS + 1] for kind in kinds]
    classes = np.repeat([False, True], [len(kind) for kind in kinds])
    trees = ExtraTreesClassifier(16, max_depth=8, class_weight="balanced", random_state=0)
    trees.fit(np.concatenate(kinds), classes)

    def outline(values: NDArray[np.float32], reading: Reading) -> Reading:
        inside = trees.predict(values.reshape(-1, values.shape[2])).reshape(values.shape[:2])
        inside = ndi.binary_fill_holes(inside | (reading.dabs > 0)) & ~reading.background
        objects = watershed(-ndi.distance_transform_edt(inside), reading.dabs, mask=inside)
        objects = renumber(objects, np.r_[False, np.bincount(objects.ravel())[1:] > 0])
        known = reading.known | grow(objects > 0)
        return replace(reading, contour=borders(objects), objects=objects, known=known)

    return [*map(outline, features, readings)]


def _local_means(image: NDArray[np.float32]) -> NDArray[np.float32]:
    """Return (h, w, 2 C): each colour, smoothed, and how much it varies nearby."""
    means = [smooth(np.ascontiguousarray(plane), 1) for plane in image]
    return np.stack([*means, *(smooth(np.abs(m - smooth(m, 2)), 1) for m in means)], -1)
