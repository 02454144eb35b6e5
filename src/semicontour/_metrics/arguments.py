"""The forms in which results and truth reach the scores."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from semicontour._errors import InputError
from semicontour._inputs.label_images import Kind, kind_of, objects_in
from semicontour._inputs.paint.geometry import borders
from semicontour._metrics.thinning import thin

Map = NDArray[Any]


def paired(results: Any, truths: Any) -> list[tuple[str, Any, Any]]:
    """Each image's name for messages, its result and its truth. A lone map is one image."""
    if getattr(results, "ndim", None) == 2:
        results, truths = [results], [truths]
    results, truths = list(results), list(truths)
    if len(results) != len(truths) or not results:
        raise InputError(
            f"Found {len(results)} results and {len(truths)} truths. "
            "Give two lists with one entry for each image."
        )
    return [(f"image {i}", *pair) for i, pair in enumerate(zip(results, truths, strict=True))]


def each_map(maps: Any, name: str) -> Iterator[Map]:
    """The one map given, or those of a list or iterator.

    A 3-D array is refused, since it could be a stack as well as several views of one image.
    """
    for item in maps if isinstance(maps, list | tuple | Iterator) else [maps]:
        yield as_map(item, name)


def as_map(item: Any, name: str) -> Map:
    """`item` as a 2-D array of finite numbers."""
    array = np.asarray(item)
    if array.ndim != 2 or array.size == 0 or array.dtype.kind not in "buif":
        raise InputError(
            f"The {name} is an array of {array.dtype} with shape {array.shape}. "
            "Give a 2-D array of numbers, and each slice of a stack as an image of its own."
        )
    if array.dtype.kind == "f" and not np.isfinite(array).all():
        raise InputError(f"The {name} holds NaN or inf. Replace them, with 0 for instance.")
    return array


def check_shapes(result: Map, truths: Sequence[Map], name: str) -> None:
    """Refuse truth that is missing or does not lie on the result's grid."""
    if {truth.shape for truth in truths} != {result.shape}:
        found = ", ".join(str(truth.shape) for truth in truths) or "missing"
        raise InputError(
            f"The result for {name} has shape {result.shape} but its truth is {found}. "
            "Give truth of the same shape."
        )


def as_strength(contours: Map, name: str) -> NDArray[np.float64]:
    """Contour strength in 0..1; 8- and 16-bit pictures are scaled by their type's range."""
    strength = contours.astype(np.float64)
    if contours.dtype.kind == "u" and contours.itemsize <= 2 and strength.max() > 1:
        strength /= np.iinfo(contours.dtype).max
    if strength.min() < -1e-6 or strength.max() > 1 + 1e-6:
        raise InputError(
            f"The {name} runs from {strength.min():g} to {strength.max():g}. Scale it to 0..1."
        )
    return strength


def check_whole(labels: Map, name: str) -> Map:
    """Return `labels`, unless they look like a probability map."""
    if labels.dtype.kind == "f" and (labels != np.round(labels)).any():
        raise InputError(f"The {name} holds fractions. Give labels, one whole number an object.")
    return labels


def as_objects(labels: Map, name: str) -> Map:
    """One id an object, from ids, a mask in either polarity, classes or a drawing of outlines."""
    return objects_in(labels, kind_of(check_whole(labels, name), f"The {name}"))


def true_boundaries(truth: Map, name: str) -> NDArray[np.bool_]:
    """Lines one pixel wide: those drawn, or the outlines of the objects."""
    kind = kind_of(check_whole(truth, name), f"The {name}")
    if kind in (Kind.IDS, Kind.CLASSES):
        return outline(truth)
    lines = truth == (
        truth.min() if kind in (Kind.INVERTED, Kind.INVERTED_DRAWING) else truth.max()
    )
    if kind in (Kind.DRAWING, Kind.INVERTED_DRAWING) or are_thin(lines):
        return thin(lines)
    return outline(objects_in(truth, kind))


def outline(labels: Map) -> NDArray[np.bool_]:
    """Lines one pixel wide, above and left of each change of label."""
    return thin(borders(labels))


def are_thin(lines: NDArray[np.bool_]) -> bool:
    """Whether hardly a pixel lies inside a filled 3 x 3 block, as in a map of open contours."""
    tall = lines[:-2] & lines[1:-1] & lines[2:]
    return bool((tall[:, :-2] & tall[:, 1:-1] & tall[:, 2:]).sum() < 0.02 * lines.sum())
