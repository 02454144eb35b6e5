"""Measure an image's noise, and tell whether it shows anything else. NaN is left out."""

import numpy as np
from numpy.typing import NDArray

from semicontour._inputs.ordering import in_order
from semicontour._workers import Workers

MAX_VALUES = 2**18  # statistics are taken of at most about this many pixels

# For each size of block, how much more than noise its means may vary in a blank field.
BLANK_VARIATION = {4: 1.2, 16: 1.45}
BLANK_EXTREME = 7  # standard deviations by which one block may stand out
SMOOTHEST_NOISE = 2.5  # how much more noise may differ two pixels apart than between neighbours


def some(values: NDArray[np.float32]) -> NDArray[np.float32]:
    """Return a bounded, even choice of the finite `values`."""
    finite = np.isfinite(values)
    values = values.ravel() if finite.all() else values[finite]
    return values[:: values.size // MAX_VALUES | 1]


def measure_noise(image: NDArray[np.float32]) -> float:
    """Estimate the noise's deviation from pixels two apart, as neighbours often share theirs."""
    steps = in_order(np.abs(_steps(image, 2)))
    # The largest tenth are edges. Of Gaussian noise, the rest has 0.789 of the deviation.
    return rms(steps[: steps.size * 9 // 10]) / 0.789


def has_structure(image: NDArray[np.float32], workers: Workers) -> bool:
    """Tell whether means of blocks differ from their neighbours more than noise makes them.

    `image` is centred on its median. One that is too small to tell counts as structured.
    """
    if min(image.shape) < 16:
        return True
    noise, means = workers.both(lambda: _white_noise(image), lambda: _pyramid(image))
    tested = False
    for blocks, (size, variation) in zip(means, BLANK_VARIATION.items(), strict=False):
        excess = band(blocks)
        if excess.size:
            tested = True
            expected, leeway = noise / size * np.sqrt(1.25), 2 / np.sqrt(excess.size)
            if rms(excess) > (variation + leeway) * expected:
                return True
            if np.abs(excess).max() > BLANK_EXTREME * max(rms(excess), expected):
                return True
    return not tested


def band(blocks: NDArray[np.float32]) -> NDArray[np.float32]:
    """List by how much blocks exceed their four neighbours; uneven lighting cancels out."""
    around = blocks[:-2, 1:-1] + blocks[2:, 1:-1] + blocks[1:-1, :-2] + blocks[1:-1, 2:]
    excess = blocks[1:-1, 1:-1] - around / 4
    excess = excess[np.isfinite(excess)]
    return np.asarray(excess - excess.mean() if excess.size else excess)


def _white_noise(image: NDArray[np.float32]) -> float:
    """Return the deviation of white noise whose means of blocks would vary like this noise's."""
    noise, values = rms(_steps(image, 2)), some(image).astype(np.float64)
    # Compression and resampling smooth the noise. Unlike a smooth specimen, it stays symmetric.
    values -= values.mean()
    if abs(np.mean(values * values * values)) < 0.15 * rms(values) ** 3:
        noise *= np.clip(noise / (rms(_steps(image, 1)) or np.inf), 1, SMOOTHEST_NOISE)
    return noise


def _pyramid(image: NDArray[np.float32]) -> list[NDArray[np.float32]]:
    """Return the means of 4 x 4 blocks, and of 16 x 16 ones if there are enough."""
    means = _block_means(image)
    return [means, _block_means(means)] if min(means.shape) >= 16 else [means]


def _steps(image: NDArray[np.float32], lag: int) -> NDArray[np.float32]:
    """Return differences along both axes at once, scaled to the deviation of white noise."""
    down = image[lag:] - image[:-lag]
    return some(down[:, lag:] - down[:, :-lag]) / np.float32(2)


def rms(values: NDArray[np.floating]) -> float:
    """Return the root mean square, or 0 of nothing."""
    return float(np.sqrt(np.mean(np.square(values, dtype=np.float64)))) if values.size else 0.0


def _block_means(image: NDArray[np.float32]) -> NDArray[np.float32]:
    """Average 4 x 4 blocks; one that lacks more than four pixels is NaN."""
    height, width = image.shape[0] // 4, image.shape[1] // 4
    blocks = image[: 4 * height, : 4 * width].reshape(height, 4, width, 4)
    finite = np.isfinite(blocks)
    if finite.all():
        a, b, c, d = blocks.sum(axis=1).transpose(2, 0, 1)  # numpy sums a short last axis slowly
        return np.asarray((a + b + c + d) / np.float32(16))
    count = finite.sum(axis=1, dtype=np.float32).sum(axis=2)
    total = np.where(finite, blocks, 0).sum(axis=1).sum(axis=2)
    return np.asarray(total / np.where(count >= 12, count, np.float32(np.nan)))
