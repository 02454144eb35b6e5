"""Lay pinned objects over a segmentation, and leave no scraps of its own version of them."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from semicontour._editing.boxes import (
    Labels,
    Mask,
    Spacing,
    box_of,
    boxes_of,
    corner,
    depth_in,
    grown,
)
from semicontour._editing.pins import REMOVED, Pin

THIN = 0.35  # what sticks out from under a pin is a rim, if it is this much thinner than the rest
CORNER = 1.5  # just over the root of 2, so that a right-angled corner does not pass for a rim
SLIVER_REACH = 0.15  # of the pinned objects' width; a piece that reaches no further is a sliver
NICKED = 0.25  # an object that loses a smaller share of itself is a neighbour, and no sliver
NEARBY = 3  # in widths of the covered part; no rim is sought further away, which saves time
_PINNED, _UNSETTLED = -1, -2


def lay_pins(
    labels: Labels,
    frames: Iterable[tuple[tuple[int, ...], Sequence[Pin]]],
    spacing: Spacing,
    min_size: float = 0,
) -> NDArray[np.int32]:
    """Return `labels` with every pinned object exactly as the user left it.

    Pinned objects keep their ids where they can, and so their colours.

    Parameters
    ----------
    labels : (..., Y, X) ndarray of int
        Any cut, with ids that no two frames share.
    frames : iterable of (index, pins)
        The pins of a frame do not overlap. Of two with one id, the later keeps it.
    spacing : tuple of float
        One for each axis of a frame.
    min_size : float
        What a pin leaves of another object is dropped if it has fewer pixels.
    """
    result, frames = labels.astype(np.int32), list(frames)
    stamps = [(result[index], pin) for index, pins in frames for pin in pins if pin.id != REMOVED]
    wanted = np.unique([pin.id for _, pin in stamps]).astype(np.int32)
    last_id = max(int(labels.max(initial=0)), int(wanted.max(initial=0)))
    for index, pins in frames:
        last_id = make_room(result[index], pins, spacing, min_size, last_id)

    clashing = np.isin(result, wanted)
    result[clashing] = last_id + 1 + np.searchsorted(wanted, result[clashing])
    last_id += len(wanted)
    taken = set()
    for frame, (box, mask, own) in reversed(stamps):
        if own in taken:
            own = last_id = last_id + 1
        taken.add(own)
        frame[box][mask] = own
    return result


def make_room(
    frame: NDArray[np.int32], pins: Sequence[Pin], spacing: Spacing, min_size: float, last_id: int
) -> int:
    """Clear the pinned pixels of `frame` and tidy the objects that lose some. Return the last id.

    Another model draws the same cell a pixel or two away. The rim that sticks out from under the
    pin is no object, and goes to whatever lies beyond it. An object that falls apart gets new ids.
    """
    if not pins:
        return last_id
    covered = np.unique(np.concatenate([np.unique(frame[pin.box][pin.mask]) for pin in pins]))
    ids = covered[covered > 0].tolist()
    boxes = boxes_of(frame, ids)
    pinned = np.zeros(frame.shape, bool)
    for pin in pins:
        pinned[pin.box] |= pin.mask
    size = np.mean([pin.mask.sum() for pin in pins]) * np.prod(spacing)
    reach = max(2.0, SLIVER_REACH * size ** (1 / frame.ndim))
    scraps = [np.empty((0, frame.ndim), np.intp)]
    for own, box in zip(ids, boxes, strict=True):
        local = frame[box]
        whole = local == own
        if not (left := whole & ~pinned[box]).any():
            continue
        bodies = _bodies(left, whole & pinned[box], spacing, reach)
        for rank, body in enumerate(bodies):
            left &= ~body
            if body.sum() < min_size:
                local[body] = 0
            elif rank > 0:
                local[body] = last_id = last_id + 1
        scraps.append(np.argwhere(left) + corner(box))
    dissolve(frame, np.concatenate(scraps), pins)
    return last_id


def _bodies(left: Mask, lost: Mask, spacing: Spacing, reach: float) -> list[Mask]:
    """Return the pieces of what is `left` of an object that are objects, without their rims."""
    touching = np.ones((3,) * left.ndim, bool)
    tight = box_of(lost)
    width = max((side.stop - side.start) * step for side, step in zip(tight, spacing, strict=True))
    near = grown(tight, NEARBY * width / np.array(spacing), left.shape)
    beside = ndimage.binary_dilation(lost[near], touching)
    kept = left.copy()
    if (radius := THIN * depth_in(lost[tight], spacing).max()) >= 1:
        core = depth_in(left[near], spacing) > radius
        if core.any():
            far_out = ndimage.distance_transform_edt(~core, spacing) > CORNER * (radius + 0.5)
            thin, _ = ndimage.label(left[near] & far_out, touching)
        else:
            thin, _ = ndimage.label(left[near], touching)
        kept[near] &= ~np.isin(thin, thin[beside & (thin > 0)])
    pieces, n_pieces = ndimage.label(kept, touching)
    if n_pieces > 1 or (n_pieces and lost.sum() > NICKED * (lost.sum() + left.sum())):
        kept[near] &= ~beside & (ndimage.distance_transform_edt(~lost[near], spacing) > reach)
    bodies = np.unique(pieces[kept])
    if not len(bodies) and n_pieces and lost.sum() <= NICKED * (lost.sum() + left.sum()):
        bodies = np.array([np.bincount(pieces[pieces > 0]).argmax()])
    return [pieces == piece for piece in bodies]


def dissolve(frame: NDArray[np.int32], scraps: NDArray[np.intp], pins: Sequence[Pin]) -> None:
    """Clear the `pins`, and let all that lies outside them grow into the (n, ndim) `scraps`."""
    frame[tuple(scraps.T)] = _UNSETTLED
    for pin in pins:
        frame[pin.box][pin.mask] = _PINNED
    scraps = scraps[frame[tuple(scraps.T)] == _UNSETTLED]
    steps = np.eye(frame.ndim, dtype=np.intp)
    last = np.array(frame.shape) - 1
    while len(scraps):
        found = np.full(len(scraps), _UNSETTLED, np.int32)
        for step in (*steps, *-steps):
            found = np.maximum(found, frame[tuple(np.clip(scraps + step, 0, last).T)])
        if not (reached := found >= 0).any():
            break
        frame[tuple(scraps[reached].T)] = found[reached]
        scraps = scraps[~reached]
    frame[tuple(scraps.T)] = 0  # they lie between pins
    for pin in pins:
        frame[pin.box][pin.mask] = 0
