"""Join the objects of neighbouring tiles, so that each has one id in the whole plane or volume.

Tiles are segmented with a margin, so both tiles at a seam see the pixels on both its sides. Each
notes which of its objects cross the seam, and where. Two that cross at the same places are one.
"""

import zlib
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components


class Piece(NamedTuple):
    """One tile's objects under ids of its own, packed so that all tiles' fit in memory."""

    packed: bytes
    shape: tuple[int, ...]
    area: NDArray[np.int64]  # (n + 1,), pixels within the tile
    on_edge: NDArray[np.bool_]  # (n + 1,), touching the edge of the plane
    # The ids that cross the start and the end of each axis, in turn; None at the edge.
    crossing: list[NDArray[np.int32] | None]

    def objects(self, ids: NDArray[Any]) -> NDArray[Any]:
        """Return the tile's objects under the `ids` that `number_objects` gave them."""
        return ids[np.frombuffer(zlib.decompress(self.packed), "<i4").reshape(self.shape)]


class Numbering(NamedTuple):
    """The final ids of one plane's objects."""

    ids: list[NDArray[np.int32]]  # for each piece, (n + 1,)
    last: int  # the highest id so far, earlier planes included


def take_piece(objects: NDArray[np.int32], tile: tuple[slice, ...]) -> Piece:
    """Take `tile` out of `objects`, which reach past it wherever the plane goes on."""
    own = objects[tile]
    area = np.bincount(own.ravel())
    on_edge = np.zeros(len(area), bool)
    crossing: list[NDArray[np.int32] | None] = []
    for axis, span in enumerate(tile):
        lines = np.moveaxis(objects[*tile[:axis], :, *tile[axis + 1 :]], axis, 0)
        for inside, outside in (span.start, span.start - 1), (span.stop - 1, span.stop):
            if 0 <= outside < len(lines):
                crossing.append((lines[inside] * (lines[inside] == lines[outside])).ravel())
            else:
                crossing.append(None)
                on_edge[lines[inside]] = True
    packed = zlib.compress(np.ascontiguousarray(own, "<i4").data, 1)
    return Piece(packed, own.shape, area, on_edge, crossing)


def number_objects(
    pieces: Sequence[Piece], min_size: float, drop_edge: bool, before: Numbering | None = None
) -> Numbering:
    """Number the objects of a plane's `pieces`, given in C order, after those of the plane before.

    `min_size` and `drop_edge` judge whole objects. A lone piece keeps the order of its ids.
    """
    starts = np.cumsum([0, *(len(piece.area) for piece in pieces)])
    links = [np.empty((2, 0), np.int64)]
    for first, second, pairs in _seams(pieces):
        links.append(pairs + starts[[first, second], None])
    ends = np.hstack(links)
    graph = coo_array((np.ones(ends.shape[1]), tuple(ends)), shape=(starts[-1], starts[-1]))
    _, whole = connected_components(graph, directed=False)

    area = np.bincount(whole, np.concatenate([piece.area for piece in pieces]))
    kept = area >= max(min_size, 1)
    kept[whole[starts[:-1]]] = False  # each piece's background
    if drop_edge:
        kept[whole[np.concatenate([piece.on_edge for piece in pieces])]] = False
    last = before.last if before else 0
    ids = ((last + np.cumsum(kept)) * kept).astype(np.int32)
    return Numbering(np.split(ids[whole], starts[1:-1]), last + int(kept.sum()))


def _seams(pieces: Sequence[Piece]) -> Iterator[tuple[int, int, NDArray[np.int64]]]:
    """Yield each two neighbouring pieces, with the (2, k) pairs of their ids that are one."""
    for axis in range(len(pieces[0].shape)):
        first = [all(ids is None for ids in p.crossing[: 2 * axis + 1 : 2]) for p in pieces]
        stride = sum(first)  # so many pieces come before the next one along this axis
        for i, piece in enumerate(pieces):
            if (ours := piece.crossing[2 * axis + 1]) is not None:
                theirs = np.asarray(pieces[i + stride].crossing[2 * axis])
                yield i, i + stride, _match(ours, theirs)


def _match(ours: NDArray[np.int32], theirs: NDArray[np.int32]) -> NDArray[np.int64]:
    both = (ours > 0) & (theirs > 0)
    pairs, shared = np.unique([ours[both], theirs[both]], axis=1, return_counts=True)
    # Where two tiles place a border a pixel apart, the neighbours along it must stay apart.
    shorter = np.minimum(np.bincount(ours)[pairs[0]], np.bincount(theirs)[pairs[1]])
    return pairs[:, 2 * shared > shorter].astype(np.int64)
