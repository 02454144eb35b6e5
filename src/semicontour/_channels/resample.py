"""Change of scale, for any window of an image, with the result that the whole image would give."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semicontour._jit import kernel
from semicontour._workers import SERIAL, Workers


class Taps(NamedTuple):
    """How the pixels along one axis of a result are mixed from those of the source."""

    span: slice  # the source pixels that are needed
    source: NDArray[np.uint32]  # (n, k), counted from the span's start
    weight: NDArray[np.float32]  # (n, k), each row sums to 1


def scaled_length(length: int, scale: float) -> int:
    """Return how many pixels cover `length` source pixels at `scale`."""
    return max(1, int(np.ceil(length * scale)))


def axis_taps(window: slice, scale: float, length: int) -> Taps:
    """Plan linear interpolation, widened to average when shrinking.

    Parameters
    ----------
    window : slice
        Pixels of the result. Those past its ends show the source mirrored.
    scale : float
        Result pixels for each source pixel.
    length : int
        The whole source's length.
    """
    centre = (np.arange(window.start, window.stop) + 0.5) / scale - 0.5
    reach = max(1.0, 1 / scale)
    n_taps = 1 if scale == 1 else int(np.ceil(2 * reach))
    index = np.floor(centre - reach)[:, None] + 1 + np.arange(n_taps)
    weight = np.maximum(0, reach - np.abs(index - centre[:, None]))
    weight /= weight.sum(1, keepdims=True)
    index = index % (2 * length)
    index = np.minimum(index, 2 * length - 1 - index)
    span = slice(int(index.min()), int(index.max()) + 1)
    return Taps(span, (index - span.start).astype(np.uint32), weight.astype(np.float32))


def resample(
    source: NDArray[np.float32], rows: Taps, cols: Taps, workers: Workers = SERIAL
) -> NDArray[np.float32]:
    """Mix `source`, (C, h, w) and cut to the taps' spans, into the planned (C, m, n) result."""
    if source.shape[1:] != (rows.span.stop - rows.span.start, cols.span.stop - cols.span.start):
        raise ValueError(f"{source.shape} is not the span {rows.span}, {cols.span}")
    result = np.empty((len(source), len(rows.source), len(cols.source)), np.float32)

    def mix_band(start: int, stop: int) -> None:
        index, weight = rows.source[start:stop], rows.weight[start:stop]
        first, last = index.min(), index.max()
        for plane, out in zip(source, result, strict=True):
            part = np.ascontiguousarray(plane[first : last + 1], np.float32)
            _mix(part, index - first, weight, cols.source, cols.weight, out[start:stop])

    workers.bands(mix_band, len(rows.source), 512)
    return result


def rescale(image: NDArray[np.float32], scale: float) -> NDArray[np.float32]:
    """Return the whole of `image`, (C, h, w), at `scale`."""
    rows, cols = (axis_taps(slice(0, scaled_length(n, scale)), scale, n) for n in image.shape[1:])
    return resample(image[:, rows.span, cols.span], rows, cols)


@kernel
def _mix(
    source: NDArray[np.float32],
    row_index: NDArray[np.uint32],
    row_weight: NDArray[np.float32],
    col_index: NDArray[np.uint32],
    col_weight: NDArray[np.float32],
    out: NDArray[np.float32],
) -> None:
    """Fill `out` with the mix. Every index lies in `source`."""
    line = np.empty(source.shape[1], np.float32)
    for y in range(out.shape[0]):
        line[:] = 0
        for k in range(row_index.shape[1]):
            row, weight = source[row_index[y, k]], row_weight[y, k]
            for x in range(len(line)):
                line[x] += weight * row[x]
        target = out[y]
        target[:] = 0
        for k in range(col_index.shape[1]):
            for x in range(len(target)):
                target[x] += col_weight[x, k] * line[col_index[x, k]]
