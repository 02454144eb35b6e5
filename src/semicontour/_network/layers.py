"""Kernels for what lies between the convolutions, on framed feature maps.

A value for each channel is repeated along a whole row, so that the inner loops are flat.
"""

import numpy as np

from semicontour._jit import kernel
from semicontour._network.simd import Floats

f32 = np.float32
EPSILON = 1e-5  # added to a channel's variance


@kernel
def _row(maps: Floats, image: int, y: int) -> Floats:
    return maps[image, y, 1:-1].reshape(-1)


@kernel
def _along_row(values: Floats, maps: Floats) -> Floats:
    row = np.empty((maps.shape[2] - 2, len(values)), np.float32)
    for x in range(len(row)):
        for c in range(len(values)):
            row[x, c] = values[c]
    return row.reshape(-1)


@kernel
def _channel_means(sums: Floats, maps: Floats) -> Floats:
    n, h, w, channels = maps.shape
    means = np.zeros(channels, np.float32)
    for x in range(w - 2):
        for c in range(channels):
            means[c] += sums[x * channels + c] / f32(n * (h - 2) * (w - 2))
    return means


@kernel
def moments(maps: Floats) -> tuple[Floats, Floats]:
    """Return each channel's mean and mean square."""
    sums = np.zeros(len(_row(maps, 0, 0)), np.float32)
    squares = np.zeros(len(sums), np.float32)
    for image in range(len(maps)):
        for y in range(1, maps.shape[1] - 1):
            row = _row(maps, image, y)
            for i in range(len(row)):
                sums[i] += row[i]
                squares[i] += row[i] * row[i]
    return _channel_means(sums, maps), _channel_means(squares, maps)


@kernel
def activate(maps: Floats, scale: Floats, shift: Floats, out: Floats) -> None:
    """Store ``max(scale * maps + shift, 0)``."""
    scales, shifts = _along_row(scale, maps), _along_row(shift, maps)
    for image in range(len(maps)):
        for y in range(1, maps.shape[1] - 1):
            row, target = _row(maps, image, y), _row(out, image, y)
            for i in range(len(row)):
                target[i] = max(scales[i] * row[i] + shifts[i], f32(0))


@kernel
def activate_rows(maps: Floats, shift: Floats, start: int, stop: int) -> None:
    """Replace some rows of one image's `maps`, counted within the frame, as `activate` would."""
    shifts = _along_row(shift, maps)
    for y in range(start + 1, stop + 1):
        row = _row(maps, 0, y)
        for i in range(len(row)):
            row[i] = max(row[i] + shifts[i], f32(0))


@kernel
def back_through_activation(
    maps: Floats, scale: Floats, shift: Floats, mean: Floats, spread: Floats, errors: Floats
) -> tuple[Floats, Floats]:
    """Turn the `errors` after batch normalisation and `activate` into those of `maps`, in place.

    `mean` and `spread` are the batch's. Returns the gradients of the learned gain and bias.
    """
    scales, shifts = _along_row(scale, maps), _along_row(shift, maps)
    sums, products = np.zeros(len(scales), np.float32), np.zeros(len(scales), np.float32)
    n, h, w, _ = maps.shape
    for image in range(n):
        for y in range(1, h - 1):
            row, error = _row(maps, image, y), _row(errors, image, y)
            for i in range(len(row)):
                passed = error[i] * f32(scales[i] * row[i] + shifts[i] > 0)
                sums[i] += passed
                products[i] += passed * row[i]
    of_bias, of_gain = _channel_means(sums, maps), _channel_means(products, maps)
    slope, offset = np.empty_like(mean), np.empty_like(mean)
    for c in range(len(mean)):
        of_gain[c] = (of_gain[c] - mean[c] * of_bias[c]) / spread[c]
        slope[c] = of_gain[c] / spread[c]
        offset[c] = of_bias[c] - slope[c] * mean[c]
        of_gain[c] *= n * (h - 2) * (w - 2)
        of_bias[c] *= n * (h - 2) * (w - 2)
    slopes, offsets = _along_row(slope, maps), _along_row(offset, maps)
    for image in range(n):
        for y in range(1, h - 1):
            row, error = _row(maps, image, y), _row(errors, image, y)
            for i in range(len(row)):
                passed = error[i] * f32(scales[i] * row[i] + shifts[i] > 0)
                error[i] = scales[i] * (passed - offsets[i] - slopes[i] * row[i])
    return of_gain, of_bias


@kernel
def pool(fine: Floats, coarse: Floats) -> None:
    """Store the largest of each 2 x 2 pixels of `fine`."""
    channels = fine.shape[3]
    larger = np.empty(len(_row(fine, 0, 0)), np.float32)
    for image in range(len(coarse)):
        for y in range(1, coarse.shape[1] - 1):
            upper, lower = _row(fine, image, 2 * y - 1), _row(fine, image, 2 * y)
            for i in range(len(upper)):
                larger[i] = max(upper[i], lower[i])
            target = _row(coarse, image, y)
            for x in range(0, len(target), channels):
                for c in range(channels):
                    left = np.uint64(2 * x + c)
                    target[np.uint64(x + c)] = max(larger[left], larger[left + np.uint64(channels)])


@kernel
def _doubled(coarse: Floats, image: int, y: int, out: Floats) -> None:
    """Fill `out` with a row of `coarse`, each pixel twice."""
    row, channels = _row(coarse, image, y), coarse.shape[3]
    for x in range(0, len(row), channels):
        for at in (2 * x, 2 * x + channels):
            for c in range(channels):
                out[np.uint64(at + c)] = row[np.uint64(x + c)]


@kernel
def back_through_pool(fine: Floats, coarse: Floats, errors: Floats, fine_errors: Floats) -> None:
    """Add the `errors` of `coarse` to the pixels of `fine` that it was pooled from."""
    largest, error = np.empty((2, len(_row(fine, 0, 0))), np.float32)
    for image in range(len(coarse)):
        for y in range(1, coarse.shape[1] - 1):
            _doubled(coarse, image, y, largest)
            _doubled(errors, image, y, error)
            for fine_y in (2 * y - 1, 2 * y):
                row, target = _row(fine, image, fine_y), _row(fine_errors, image, fine_y)
                for i in range(len(row)):
                    target[i] += error[i] * f32(row[i] == largest[i])


@kernel
def add_enlarged(coarse: Floats, fine: Floats, out: Floats) -> None:
    """Store `fine` plus `coarse` at twice its size."""
    wide = np.empty(len(_row(fine, 0, 0)), np.float32)
    for image in range(len(coarse)):
        for y in range(1, coarse.shape[1] - 1):
            _doubled(coarse, image, y, wide)
            for fine_y in (2 * y - 1, 2 * y):
                row, target = _row(fine, image, fine_y), _row(out, image, fine_y)
                for i in range(len(row)):
                    target[i] = row[i] + wide[i]


@kernel
def back_through_enlarging(errors: Floats, coarse_errors: Floats) -> None:
    """Store the sum of each 2 x 2 pixels of `errors`."""
    channels = errors.shape[3]
    both = np.empty(len(_row(errors, 0, 0)), np.float32)
    for image in range(len(errors)):
        for y in range(1, coarse_errors.shape[1] - 1):
            upper, lower = _row(errors, image, 2 * y - 1), _row(errors, image, 2 * y)
            for i in range(len(upper)):
                both[i] = upper[i] + lower[i]
            target = _row(coarse_errors, image, y)
            for x in range(0, len(target), channels):
                for c in range(channels):
                    left = np.uint64(2 * x + c)
                    target[np.uint64(x + c)] = both[left] + both[left + np.uint64(channels)]
