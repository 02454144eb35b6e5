"""Regional contrast: how much brightness, colour and texture differ across a pixel.

It follows the idea of gPb's half discs (Arbeláez et al. 2011), with means and variances in place
of histograms. The channels' order is part of the model format.
"""

import numpy as np

from semicontour._channels.filters import Bytes, Floats, f32, smooth
from semicontour._jit import kernel
from semicontour._paper.channels import Planes

STEPS = (1, 2, 4)  # of the blurs; the two sides lie twice as many half-size pixels away
N_CUES = 3  # brightness, colour and texture
N_CONTRASTS = len(STEPS) * N_CUES * 2
GRAIN = 0.15  # the weight of a texture's direction beside its roughness
LEAST_VARIANCE = 1e-3  # so that two flat areas do not differ by their noise


def regional_contrast(planes: Planes) -> Bytes:
    """Return `N_CONTRASTS` half-size channels, each the most of four directions.

    For each size and cue there are two: the distance between the sides' means, and that beside
    the variance within the sides.
    """
    colours, oriented = planes.pooled_colours, planes.pooled_gradients
    grain = (oriented[:, 1:3] - oriented[:, 3:5]).reshape(-1, *colours.shape[1:])
    texture = np.concatenate([np.sqrt(planes.roughness), f32(GRAIN) * grain])
    out = np.zeros((len(STEPS), N_CUES, 2, *colours.shape[1:]), np.uint8)
    for cue, values in enumerate((colours[:1], colours[1:], texture)):
        if not len(values):
            continue
        means, squares = list(values), np.square(values).sum(0)
        for size, step in enumerate(STEPS):
            means, squares = [smooth(mean, step) for mean in means], smooth(squares, step)
            variance, both = squares.copy(), np.zeros((2, *squares.shape), np.float32)
            for mean in means:
                variance -= mean * mean
            stack, straight, slanted = np.stack(means), 2 * step, round(np.sqrt(2) * step)
            for dy, dx in (0, straight), (straight, 0), (slanted, slanted), (slanted, -slanted):
                _compare_sides(stack, variance, dy, dx, both)
            _store(both, out[size, cue])
    return out.reshape(-1, *colours.shape[1:])


@kernel
def _compare_sides(means: Floats, variance: Floats, dy: int, dx: int, most: Floats) -> None:
    """Raise the two planes `most` to the contrasts between the offsets (dy, dx) and (-dy, -dx)."""
    n, h, w = means.shape
    rim = abs(dx)
    gap = np.empty(w - 2 * rim, np.float32)
    for y in range(dy, h - dy):
        gap[:] = 0
        for c in range(n):
            a, b = means[c, y - dy, rim - dx :], means[c, y + dy, rim + dx :]
            for x in range(len(gap)):
                gap[x] += (a[x] - b[x]) * (a[x] - b[x])
        a, b = variance[y - dy, rim - dx :], variance[y + dy, rim + dx :]
        plain, relative = most[0, y, rim:], most[1, y, rim:]
        for x in range(len(gap)):
            within = f32(2) * max(a[x] + b[x], f32(0)) + f32(LEAST_VARIANCE)
            plain[x] = max(plain[x], gap[x])
            relative[x] = max(relative[x], gap[x] / (gap[x] + within))


@kernel
def _store(squared: Floats, out: Bytes) -> None:
    """Store both contrasts, the plain one with fine steps near zero."""
    for y in range(squared.shape[1]):
        plain, relative, first, second = squared[0, y], squared[1, y], out[0, y], out[1, y]
        for x in range(len(plain)):
            first[x] = np.int32(f32(255) * np.sqrt(np.sqrt(min(plain[x], f32(1)))))
            second[x] = np.int32(f32(255) * np.sqrt(relative[x]))
