"""Draw a sample: found objects for the precision, and fields for what was missed."""

import heapq
import zlib
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from semicontour._editing.arguments import as_labels, as_spacing, check_inside, check_same_shape
from semicontour._editing.boxes import Box, Labels, Mask, Spacing, corner, depth_in
from semicontour._editing.corrections import Edit
from semicontour._editing.pins import Correction, Pin, pins_of
from semicontour._errors import InputError
from semicontour._guidance.fields import divide, draw_fields
from semicontour._guidance.sample import Place, Sample
from semicontour._hierarchy import Hierarchy

# Questions of one kind come in runs, which is easier on the user. Twenty make two rounds.
OBJECTS_A_ROUND, FIELDS_A_ROUND = 6, 4
N_ROUNDS = 40
SUSPECTED = 0.5  # background with a higher objectness may hide missed objects


class Result(NamedTuple):
    """One image's objects, as the user sees and exports them."""

    objects: Labels  # (..., Y, X), with the outlines and corrections
    paint: NDArray[Any] | None = None  # of the same shape; anything but 0 counts as painted
    edits: Sequence[Edit] = ()  # the corrections, and the outlines if `paint` is not given
    hierarchy: Hierarchy | None = None  # makes the fields smaller where much was missed
    voxel_size: Sequence[float] | None = None


def checksum_of(objects: Labels) -> int:
    """Sum up where the objects lie, whatever their ids and type."""
    checksum = zlib.crc32((objects > 0).tobytes())
    for axis in range(objects.ndim):
        checksum = zlib.crc32((np.diff(objects, axis=axis) != 0).tobytes(), checksum)
    return checksum


def draw_sample(
    results: Iterable[Result], object_size: float, *, ndim: int = 2, seed: int | None = None
) -> Sample:
    """Draw places over a folder's results, each object and each field as likely as any other.

    Fields that hold paint or a corrected object are left out, with all their objects.

    Parameters
    ----------
    results : iterable of Result
        Gone through once, and none is kept, so a generator may compute them one by one.
    object_size : float
        A typical object's diameter in pixels; in a volume, in the voxel's shortest side.
    ndim : {2, 3}
        With 2, each slice of a stack is an image of its own.
    seed : int, optional
        By default each sample is a new one.
    """
    if ndim not in (2, 3) or not object_size > 0:
        raise InputError(f"Give ndim 2 or 3 and an object size above 0, not {ndim}, {object_size}.")
    rng = np.random.default_rng(seed)
    lottery = _Lottery(OBJECTS_A_ROUND * N_ROUNDS, rng)
    checksums, boxes, homes = [], [], []
    for image, result in enumerate(results):
        labels, spacing = as_labels(result.objects), as_spacing(result.voxel_size, ndim)
        if labels.ndim < ndim:
            raise InputError(f"The objects have shape {labels.shape}, but a volume has three axes.")
        checksums.append(checksum_of(labels))
        touched = _touched(result, labels.shape)
        if result.hierarchy is not None:
            shape = result.hierarchy.objectness.shape
            check_same_shape(labels.shape, shape, "The objects and the hierarchy")
        for frame in np.ndindex(labels.shape[:-ndim]):
            objectness = result.hierarchy.objectness[frame] if result.hierarchy else None
            size = object_size / np.array(spacing)
            for box, pins in _untouched_fields(labels[frame], touched[frame], objectness, size):
                boxes.append(box)
                homes.append((image, frame))
                for pin in pins:
                    if (key := lottery.enter()) is not None:
                        inmost = _inmost(pin, spacing)
                        lottery.keep(key, _place("object", image, frame, inmost, pin.box))
    if not boxes:
        raise InputError(
            "There is nothing to check: every part of these images is painted or corrected. "
            "Add images without paint."
        )
    drawn, n_fields = draw_fields(boxes, lottery.n_entered, FIELDS_A_ROUND * N_ROUNDS, rng)
    fields = [
        _place("field", *homes[k], [(side.start + side.stop) // 2 for side in box], box)
        for k, box in drawn
    ]
    objects, places = lottery.winners(), []
    for k in range(N_ROUNDS):
        places += objects[k * OBJECTS_A_ROUND : (k + 1) * OBJECTS_A_ROUND]
        places += fields[k * FIELDS_A_ROUND : (k + 1) * FIELDS_A_ROUND]
    return Sample(tuple(places), lottery.n_entered, n_fields, tuple(checksums), ndim)


class _Lottery:
    """A uniform sample of a stream: each entry gets a random key, and the highest keys win."""

    def __init__(self, n_winners: int, rng: np.random.Generator) -> None:
        self._n_winners, self._rng = n_winners, rng
        self._winners: list[tuple[float, Place]] = []
        self.n_entered = 0

    def enter(self) -> float | None:
        """Count an entry, and return its key if it is among the winners so far."""
        self.n_entered += 1
        key = self._rng.random()
        full = len(self._winners) == self._n_winners
        return None if full and key < self._winners[0][0] else key

    def keep(self, key: float, place: Place) -> None:
        heapq.heappush(self._winners, (key, place))
        if len(self._winners) > self._n_winners:
            heapq.heappop(self._winners)

    def winners(self) -> list[Place]:
        return [place for _, place in sorted(self._winners, reverse=True)]


def _touched(result: Result, shape: tuple[int, ...]) -> Mask:
    touched = np.zeros(shape, bool)
    if result.paint is not None:
        check_same_shape(shape, result.paint.shape, "The objects and the paint")
        touched |= np.asarray(result.paint) != 0
    parts = [Correction(*part) for edit in result.edits for part in edit]
    check_inside(parts, shape)
    for part in parts:
        touched[part.box] |= part.patch != 0
    return touched


def _untouched_fields(
    labels: Labels, touched: Mask, objectness: NDArray | None, object_size: NDArray[np.float64]
) -> Iterator[tuple[Box, list[Pin]]]:
    """Yield each field that the user has left alone, with the objects whose middles lie in it."""
    pins = pins_of(labels, (0,) * labels.ndim)
    middles = np.array(
        [corner(pin.box) + np.rint(np.mean(np.nonzero(pin.mask), axis=1)) for pin in pins], int
    ).reshape(-1, labels.ndim)
    suspected = None
    if objectness is not None:
        suspected = objectness * ((labels == 0) & (objectness > SUSPECTED))
    if touched.any():  # an outline that the user drew lies around its object, not on it
        near = ndimage.maximum_filter(touched, 3)
        marked = [near[pin.box][pin.mask].any() for pin in pins]
        touched = touched.copy()
        touched[tuple(middles[marked].T)] = True
    order = np.argsort(middles[:, 0], kind="stable")
    rows = middles[order, 0]
    for box in divide(labels.shape, middles, suspected, object_size):
        if not touched[box].any():
            band = order[slice(*np.searchsorted(rows, [box[0].start, box[0].stop]))]
            inside = (middles[band] >= corner(box)) & (middles[band] < [side.stop for side in box])
            yield box, [pins[k] for k in band[inside.all(axis=1)]]


def _inmost(pin: Pin, spacing: Spacing) -> list[int]:
    deepest = np.unravel_index(depth_in(pin.mask, spacing).argmax(), pin.mask.shape)
    return list((corner(pin.box) + deepest).tolist())


def _place(kind: Any, image: int, frame: tuple[int, ...], at: list[int], box: Box) -> Place:
    start = (*frame, *(side.start for side in box))
    stop = (*(k + 1 for k in frame), *(side.stop for side in box))
    return Place(kind, image, (*frame, *at), start, stop)
