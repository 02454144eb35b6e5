"""Find the slices on which a volume was painted, whichever way they face."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage as ndi

from semicontour._errors import InputError
from semicontour._inputs.source import Source

MOST_MARKED = 2**23  # more painted voxels than this are whole masks, and are read slice by slice
SLAB = 2**25  # voxels that are searched at once
SIDEWAYS, THICKEST = (
    3,
    7,
)  # thick paint lies on side slices if so many times fewer, and few, hold it
FEWEST_SIDEWAYS = 20  # voxels that make a side slice; fewer are there by chance


class Slice(NamedTuple):
    """A slice across the z, y or x `axis`."""

    axis: int
    place: int

    def __str__(self) -> str:
        return f"{'zyx'[self.axis]} = {self.place}"


class SlicePaint(NamedTuple):
    """What was painted on one slice."""

    where: Slice
    labels: NDArray[Any]  # (h, w)


def split_paint(paint: Any, frame: tuple[int, ...] = ()) -> list[SlicePaint]:
    """Return the painted slices of the (Z, Y, X) volume at `frame` of `paint`.

    Where two of them cross, each keeps only its own strokes.
    """
    slices = find_slices(paint, frame)
    planes = {one: np.array(paint[*frame, *[slice(None)] * one.axis, one.place]) for one in slices}
    found = []
    for one, labels in planes.items():
        labels = labels.copy()
        for other in slices:
            if other.axis != one.axis:
                ours, theirs = _goes_on(planes, one, other), _goes_on(planes, other, one)
                _line(labels, one, other)[theirs & ~ours] = 0
        found.append(SlicePaint(one, labels))
    return [one for one in found if one.labels.any()]


def find_slices(paint: Any, frame: tuple[int, ...] = ()) -> list[Slice]:
    """Return slices that hold all the paint, and in which its strokes lie flat."""
    shape = tuple(paint.shape[-3:])
    marked, n, step = [], 0, max(1, SLAB // (shape[1] * shape[2]))
    for top in range(0, shape[0], step):
        slab = np.asarray(paint[*frame, top : top + step]) > 0
        if (n := n + int(np.count_nonzero(slab))) > MOST_MARKED:
            return [Slice(0, z) for z in range(shape[0]) if np.asarray(paint[*frame, z]).any()]
        marked.append(np.flatnonzero(slab) + top * shape[1] * shape[2])
    voxels = np.concatenate(marked)
    places = np.array(np.unravel_index(voxels, shape))
    strides = shape[1] * shape[2], shape[2], 1
    flat = np.array(
        [
            ~(np.isin(voxels - stride, voxels) & (along > 0))
            & ~(np.isin(voxels + stride, voxels) & (along < n - 1))
            for stride, along, n in zip(strides, places, shape, strict=True)
        ]
    )
    slices = []
    while best := _flattest(places, flat):
        slices.append(best)
        others = places[best.axis] != best.place
        places, flat = places[:, others], flat[:, others]
    # What is left lies on neighbouring slices, or came from a 3-D brush.
    used = [np.unique(along) for along in places]
    costs = [len(used[0]), *(SIDEWAYS * len(u) if len(u) <= THICKEST else np.inf for u in used[1:])]
    axis = int(np.argmin(costs))
    return sorted(slices + [Slice(axis, int(place)) for place in used[axis]])


def _flattest(places: NDArray[np.int64], flat: NDArray[np.bool_]) -> Slice | None:
    """Return the slice with most voxels that are `flat` in it, if those are most of its paint."""
    best, most = None, 0
    for axis, along in enumerate(places):
        counts, totals = np.bincount(along, flat[axis]), np.bincount(along)
        counts[2 * counts <= totals] = 0
        if axis:  # thin lines on every z slice would also lie flat in every side slice
            beside = np.maximum(np.r_[0, totals][:-1], np.r_[totals, 0][1:])
            counts[(counts < FEWEST_SIDEWAYS) | (totals < 2 * beside)] = 0
        if counts.size and counts.max() > most:
            best, most = Slice(axis, int(counts.argmax())), counts.max()
    return best


def _line(labels: NDArray[Any], one: Slice, other: Slice, shift: int = 0) -> NDArray[Any]:
    """Return a view of the line in slice `one` along which `other`, moved by `shift`, crosses."""
    lines = labels if other.axis - (other.axis > one.axis) == 0 else labels.T
    place = other.place + shift
    return lines[place] if 0 <= place < len(lines) else np.zeros(lines.shape[1], labels.dtype)


def _goes_on(planes: dict[Slice, NDArray[Any]], one: Slice, other: Slice) -> NDArray[np.bool_]:
    """Mark where paint in slice `one` lies beside the line on which `other` crosses it."""
    beside = [_line(planes[one], one, other, shift) > 0 for shift in (-1, 1)]
    return np.asarray(ndi.maximum_filter1d(beside[0] | beside[1], 3))


def refuse_side_paint(paint: Source) -> None:
    """Refuse (..., Z, Y, X) paint that was drawn across the slices of a stack."""
    for frame in np.ndindex(paint.shape[:-3]):
        for axis, place in find_slices(paint.data, frame):
            if axis == 0:
                continue
            labels = np.asarray(paint.data[*frame, *[slice(None)] * axis, place])
            # The same stroke in every frame of a film is no drawing from the side.
            if len({row.tobytes() for row in labels if row.any()}) > 2:
                raise InputError(
                    f"{paint.name} is painted from the side, at {Slice(axis, place)}, so slice "
                    "by slice it is only scraps. Train on it as a volume (ndim=3), or paint on "
                    "the slices themselves."
                )
