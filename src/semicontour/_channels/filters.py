"""Filter kernels. Each works row by row and reaches a fixed distance, so tiles agree exactly.

Planes are C-contiguous and wider than twice `step`. Derivatives leave the `step` outermost
columns of `out` as they are: callers pad their images.
"""

import numpy as np
from numpy.typing import NDArray

from semicontour._jit import kernel

Floats = NDArray[np.float32]
Bytes = NDArray[np.uint8]
f32 = np.float32
LINE_REACH = 8


@kernel
def smooth(plane: Floats, step: int) -> Floats:
    """Blur by the binomial 1 4 6 4 1, its taps `step` apart. Edge pixels are repeated."""
    h, w = plane.shape
    out = np.empty((h, w), np.float32)
    line = np.empty(w + 4 * step, np.float32)
    middle = line[2 * step :]
    for y in range(h):
        a, b = plane[max(y - 2 * step, 0)], plane[max(y - step, 0)]
        c, d, e = plane[y], plane[min(y + step, h - 1)], plane[min(y + 2 * step, h - 1)]
        for x in range(w):
            middle[x] = a[x] + e[x] + f32(4) * (b[x] + d[x]) + f32(6) * c[x]
        for x in range(2 * step):
            line[x], middle[w + x] = middle[0], middle[w - 1]
        b, d, e, row = line[step:], line[3 * step :], line[4 * step :], out[y]
        for x in range(w):
            row[x] = (line[x] + e[x] + f32(4) * (b[x] + d[x]) + f32(6) * middle[x]) * f32(1 / 256)
    return out


@kernel
def _byte(value: np.float32) -> np.uint8:
    return np.uint8(np.int32(min(max(value, f32(0)), f32(255))))


@kernel
def _signed_root(value: np.float32) -> np.uint8:
    """Store -1..1 with fine steps near zero, where faint structure lives."""
    return _byte(f32(128) + np.copysign(np.sqrt(abs(value)), value) * f32(127))


@kernel
def quantise(plane: Floats, offset: float, gain: float, out: Bytes) -> None:
    """Store ``offset + gain * plane``, clipped."""
    for y in range(plane.shape[0]):
        row, target = plane[y], out[y]
        for x in range(len(row)):
            target[x] = _byte(f32(offset) + f32(gain) * row[x])


@kernel
def add_gradient(plane: Floats, step: int, tensor: Floats) -> None:
    """Add the products xx, xy and yy of the gradient to `tensor`, (3, h, w)."""
    h, w = plane.shape
    for y in range(h):
        up, down = plane[max(y - step, 0), step:], plane[min(y + step, h - 1), step:]
        left, right = plane[y], plane[y, 2 * step :]
        xx, xy, yy = tensor[0, y, step:], tensor[1, y, step:], tensor[2, y, step:]
        for x in range(w - 2 * step):
            dx, dy = right[x] - left[x], down[x] - up[x]
            xx[x] += dx * dx
            xy[x] += dx * dy
            yy[x] += dy * dy


@kernel
def orient(tensor: Floats, out: Bytes) -> None:
    """Store the gradient's magnitude and its share in each of four orientations, (5, h, w)."""
    for y in range(tensor.shape[1]):
        xx, xy, yy = tensor[0, y], tensor[1, y], tensor[2, y]
        size, a, b, c, d = out[0, y], out[1, y], out[2, y], out[3, y], out[4, y]
        for x in range(len(xx)):
            energy = xx[x] + yy[x] + f32(1e-12)
            root = f32(255) * np.sqrt(np.sqrt(energy))
            # The cosine and sine of the doubled angle are soft bins, 45 degrees apart.
            cos, sin = root * (xx[x] - yy[x]) / energy, root * f32(2) * xy[x] / energy
            size[x] = _byte(root)
            a[x], b[x], c[x], d[x] = _byte(cos), _byte(sin), _byte(-cos), _byte(-sin)


@kernel
def ridges(plane: Floats, step: int, out: Bytes) -> None:
    """Store the Hessian's two eigenvalues, (2, h, w): dark lines, then bright ones."""
    h, w = plane.shape
    for y in range(h):
        up, row, down = plane[max(y - step, 0)], plane[y], plane[min(y + step, h - 1)]
        up_mid, row_mid, down_mid = up[step:], row[step:], down[step:]
        up_end, row_end, down_end = up[2 * step :], row[2 * step :], down[2 * step :]
        dark, bright = out[0, y, step:], out[1, y, step:]
        for x in range(w - 2 * step):
            xx = row[x] + row_end[x] - f32(2) * row_mid[x]
            yy = up_mid[x] + down_mid[x] - f32(2) * row_mid[x]
            xy = f32(0.5) * (up[x] + down_end[x] - up_end[x] - down[x])
            spread = np.sqrt((xx - yy) * (xx - yy) + xy * xy)
            dark[x], bright[x] = _signed_root(xx + yy + spread), _signed_root(xx + yy - spread)


@kernel
def line(plane: Floats, along: tuple[int, int], across: tuple[int, int], out: Bytes) -> None:
    """Store how much a short line through each pixel outshines the two beside it.

    `along` is the (y, x) step between the line's five samples and `across` that to its neighbours.
    The outermost LINE_REACH pixels of `out` stay as they are.
    """
    h, w = plane.shape
    pixels, mean = plane.ravel(), np.zeros(h * w, np.float32)
    step, side = along[0] * w + along[1], across[0] * w + across[1]
    a, b, c = pixels, pixels[step:], pixels[2 * step :]
    d, e, middle = pixels[3 * step :], pixels[4 * step :], mean[2 * step :]
    for i in range(len(e)):
        middle[i] = a[i] + b[i] + c[i] + d[i] + e[i]
    for y in range(LINE_REACH, h - LINE_REACH):
        at = y * w + LINE_REACH
        a, b, c, target = mean[at - side :], mean[at:], mean[at + side :], out[y, LINE_REACH:]
        for x in range(w - 2 * LINE_REACH):
            target[x] = _signed_root(f32(0.4) * b[x] - f32(0.2) * (a[x] + c[x]))


@kernel
def distance(first: Floats, second: Floats) -> Floats:
    """Return ``abs(first - second)``."""
    out = np.empty(first.shape, np.float32)
    for y in range(len(out)):
        a, b, target = first[y], second[y], out[y]
        for x in range(len(a)):
            target[x] = abs(a[x] - b[x])
    return out


@kernel
def even_out(fine: Floats, coarse: Floats, spread: Floats) -> Floats:
    """Return ``fine - coarse``, scaled to the same local `spread` everywhere."""
    out = np.empty(fine.shape, np.float32)
    for y in range(len(out)):
        a, b, unit, target = fine[y], coarse[y], spread[y], out[y]
        for x in range(len(a)):
            target[x] = f32(0.1) * (a[x] - b[x]) / (unit[x] + f32(0.01))
    return out


@kernel
def contrast(fine: Floats, coarse: Floats, spread: Floats, out: Bytes) -> None:
    """Store ``fine - coarse`` in units of the local `spread`, then the spread, (2, h, w)."""
    for y in range(len(fine)):
        a, b, unit, ratio, level = fine[y], coarse[y], spread[y], out[0, y], out[1, y]
        for x in range(len(a)):
            ratio[x] = _byte(f32(128) + f32(36) * (a[x] - b[x]) / (unit[x] + f32(0.004)))
            level[x] = _byte(f32(450) * np.sqrt(unit[x]))


@kernel
def luv(rgb: Floats, out: Floats) -> None:
    """Store CIE L*u*v* of `rgb`, (3, h, w) with a gamma of 2, scaled so that white has L = 1."""
    for y in range(rgb.shape[1]):
        red, green, blue = rgb[0, y], rgb[1, y], rgb[2, y]
        lightness, u, v = out[0, y], out[1, y], out[2, y]
        for x in range(len(red)):
            # The lift keeps the hue of black finite, and noise below the black level visible.
            r, g, b = (
                max(red[x] + f32(0.1), f32(0.01)),
                max(green[x] + f32(0.1), f32(0.01)),
                max(blue[x] + f32(0.1), f32(0.01)),
            )
            r, g, b = r * r, g * g, b * b
            cie_x = f32(0.4124) * r + f32(0.3576) * g + f32(0.1805) * b
            cie_y = f32(0.2126) * r + f32(0.7152) * g + f32(0.0722) * b
            cie_z = f32(0.0193) * r + f32(0.1192) * g + f32(0.9505) * b
            light = np.sqrt(cie_y)
            share = f32(5) * light / (cie_x + f32(15) * cie_y + f32(3) * cie_z)
            lightness[x] = light - f32(0.1)
            u[x] = f32(0.5) + f32(4) * cie_x * share - f32(5 * 0.1978) * light
            v[x] = f32(0.5) + f32(9) * cie_y * share - f32(5 * 0.4683) * light
