"""The channels of Structured Edges, a byte a pixel. Their order is part of the model format."""

from typing import NamedTuple

import numpy as np

from semicontour._channels import bank
from semicontour._channels.filters import Bytes, Floats, add_gradient, f32, quantise, smooth
from semicontour._jit import kernel

N_GRADIENT = 5  # a magnitude and four orientations
CHROMA = 3.0  # brings u and v to about their CIE weight against L; less did worse on photographs
FLAT = 0.15  # added to the surroundings' gradient, so that faint noise is not raised to an edge
# Offsets and gains that fill a byte.
GRADIENT_BYTES, BLURRED_GRADIENT_BYTES = (0, 100), (0, 200)


class Planes(NamedTuple):
    """What both forests' channels are made from. All but the first two have half the size."""

    colours: Floats  # (C, h, w), the first three as Luv
    gradients: Floats  # (N_GRADIENT, h, w)
    pooled_colours: Floats
    pooled_gradients: Floats  # (2, N_GRADIENT, ...): those above, and the half-size image's
    roughness: Floats  # (2, ...): the mean magnitudes that those were divided by


def make_planes(image: Floats) -> Planes:
    """Return the colours and normalised gradients of a (C, h, w) `image`."""
    colours = bank.colours(image)
    if len(colours) >= 3:
        colours[1:3] = f32(0.5) + f32(CHROMA) * (colours[1:3] - f32(0.5))
    small = halve(colours)
    (fine, around_fine), (coarse, around_coarse) = gradients(colours), gradients(small)
    roughness = np.stack([halve(around_fine[None])[0], around_coarse])
    return Planes(colours, fine, small, np.stack([halve(fine), coarse]), roughness)


def gradients(colours: Floats) -> tuple[Floats, Floats]:
    """Return the `N_GRADIENT` planes, and the surroundings' mean magnitude that normalised them."""
    tensor = np.zeros((3, *colours.shape[1:]), np.float32)
    for plane in colours:
        add_gradient(plane, 1, tensor)
    magnitude = np.sqrt(tensor[0] + tensor[2])
    around = smooth(smooth(magnitude, 1), 2)
    out = np.empty((N_GRADIENT, *magnitude.shape), np.float32)
    _orient(tensor, magnitude, around, out)
    return out, around


def n_gamma_channels(n_colours: int) -> int:
    """Return how many channels `gamma_channels` makes."""
    return 2 * (n_colours + 2 * N_GRADIENT)


def gamma_channels(planes: Planes) -> Bytes:
    """Return Γ's half-size channels: all lightly blurred, then all blurred for self-similarity."""
    n_colours = len(planes.colours)
    out = np.empty((n_gamma_channels(n_colours), *planes.roughness.shape[1:]), np.uint8)
    sources = [*planes.pooled_colours, *planes.pooled_gradients[0], *planes.pooled_gradients[1]]
    for i, plane in enumerate(sources):
        light, is_colour = triangle(plane), i < n_colours
        quantise(light, *(bank.COLOUR_BYTES if is_colour else GRADIENT_BYTES), out[i])
        scaling = bank.COLOUR_BYTES if is_colour else BLURRED_GRADIENT_BYTES
        quantise(smooth(light, 2), *scaling, out[len(sources) + i])
    return out


def blurred_bytes(planes: Floats, scaling: tuple[int, int]) -> Bytes:
    """Return (n, h, w) `planes` lightly blurred, with the offset and gain of `scaling`."""
    out = np.empty(planes.shape, np.uint8)
    for plane, target in zip(planes, out, strict=True):
        quantise(triangle(plane), *scaling, target)
    return out


@kernel
def halve(planes: Floats) -> Floats:
    """Average each 2 x 2 pixels of (n, h, w) `planes`. An odd last row or column is dropped."""
    n, h, w = planes.shape
    out = np.empty((n, h // 2, w // 2), np.float32)
    for c in range(n):
        for y in range(h // 2):
            a, b, row = planes[c, 2 * y], planes[c, 2 * y + 1], out[c, y]
            for x in range(w // 2):
                left, right = np.uint64(2 * x), np.uint64(2 * x + 1)
                row[x] = f32(0.25) * ((a[left] + b[left]) + (a[right] + b[right]))
    return out


@kernel
def double(small: Bytes, out: Bytes) -> None:
    """Fill the (n, h, w) `out` by repeating the pixels of `small`, which is half its size."""
    for c in range(len(out)):
        for y in range(out.shape[1]):
            source, row = small[c, min(y // 2, small.shape[1] - 1)], out[c, y]
            row[-1] = source[-1]
            for x in range(len(source)):
                row[np.uint64(2 * x)] = row[np.uint64(2 * x + 1)] = source[x]


@kernel
def triangle(plane: Floats) -> Floats:
    """Blur by 1 2 1. Edge pixels are repeated."""
    h, w = plane.shape
    out, line = np.empty((h, w), np.float32), np.empty(w + 2, np.float32)
    middle, right = line[1:], line[2:]
    for y in range(h):
        a, b, c, row = plane[max(y - 1, 0)], plane[y], plane[min(y + 1, h - 1)], out[y]
        for x in range(w):
            middle[x] = a[x] + c[x] + f32(2) * b[x]
        line[0], line[w + 1] = line[1], line[w]
        for x in range(w):
            row[x] = (line[x] + right[x] + f32(2) * middle[x]) * f32(1 / 16)
    return out


@kernel
def _orient(tensor: Floats, magnitude: Floats, around: Floats, out: Floats) -> None:
    for y in range(len(magnitude)):
        xx, xy, yy, own, usual = tensor[0, y], tensor[1, y], tensor[2, y], magnitude[y], around[y]
        size = out[0, y]
        for x in range(len(own)):
            size[x] = own[x] / (usual[x] + f32(FLAT))
        # The cosine and sine of the doubled angle are soft bins, 45 degrees apart.
        for k in range(2):
            along, across = out[1 + k, y], out[3 + k, y]
            for x in range(len(own)):
                turn = f32(2) * xy[x] if k else xx[x] - yy[x]
                share = size[x] * turn / (xx[x] + yy[x] + f32(1e-12))
                along[x], across[x] = max(share, f32(0)), max(-share, f32(0))
