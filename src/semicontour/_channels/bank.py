"""The channels that trees look at, one byte a pixel.

A stack of channels holds, in order: the colours, their gradients, the further channels that
microscopy needs, the guide channels, which are made from the previous forest's output, and the
learned channels.
"""

import numpy as np
from numpy.typing import NDArray

from semicontour._channels import filters
from semicontour._channels.filters import Bytes, Floats
from semicontour._channels.learned import N_LEARNED

N_GRADIENT = 10  # a magnitude and four orientations, at two scales
N_FURTHER = 14  # for each colour
N_GUIDE = 16
GUIDES = slice(-N_GUIDE - N_LEARNED, -N_LEARNED)  # of a stack
IMAGE_REACH = 34  # how far, in pixels, an image's channels look
GUIDE_REACH = 14
LINES = (((0, 2), (2, 0)), ((2, 2), (2, -1)), ((2, 0), (0, 2)), ((2, -2), (2, 1)))


def n_image_channels(n_colours: int) -> int:
    """Return how many channels `image_channels` makes."""
    return n_colours * (1 + N_FURTHER) + N_GRADIENT


def n_channels(n_colours: int) -> int:
    """Return how many channels a stack has."""
    return n_image_channels(n_colours) + N_GUIDE + N_LEARNED


def colours(image: Floats) -> Floats:
    """Return `image`, (C, h, w), with its first three channels as Luv if it has so many."""
    if len(image) < 3:
        return np.ascontiguousarray(image)
    result = np.array(image, order="C")
    filters.luv(np.ascontiguousarray(image[:3]), result)
    return result


def image_channels(image: Floats, out: Bytes) -> None:
    """Fill `out`, (n_image_channels, h, w) and zeroed, from a normalised (C, h, w) `image`."""
    n = len(image)
    tensors = np.zeros((2, 3, *image.shape[1:]), np.float32)
    for c, plane in enumerate(colours(image)):
        fine = filters.smooth(plane, 1)
        medium = filters.smooth(fine, 2)
        coarse = filters.smooth(medium, 4)
        filters.quantise(plane, 40, 170, out[c])
        filters.add_gradient(fine, 1, tensors[0])
        filters.add_gradient(medium, 2, tensors[1])

        further = out[n + N_GRADIENT + c * N_FURTHER :]
        filters.quantise(fine, 40, 170, further[0])
        filters.quantise(medium, 40, 170, further[1])
        filters.ridges(fine, 1, further[2:4])
        filters.ridges(medium, 2, further[4:6])
        spread = filters.distance(fine, coarse)
        for step in (1, 2, 4):
            spread = filters.smooth(spread, step)
        filters.contrast(fine, filters.smooth(coarse, 8), spread, further[6:8])
        # Faint lines matter as much as bright ones, so these see the local contrast evened out.
        evened = filters.even_out(fine, coarse, spread)
        filters.ridges(evened, 1, further[8:10])
        for (along, across), target in zip(LINES, further[10:], strict=False):
            filters.line(evened, along, across, target)
    filters.orient(tensors[0], out[n : n + 5])
    filters.orient(tensors[1], out[n + 5 : n + 10])


def guide_channels(maps: Floats, out: Bytes) -> None:
    """Fill `out`, (N_GUIDE, h, w) and zeroed, from a forest's (2, h, w) contour and object maps.

    The first `N_GRADIENT` stand in for the image's gradient channels, as in the paper.
    """
    contour, objectness = maps
    fine = filters.smooth(contour, 1)
    medium = filters.smooth(fine, 2)
    for level, step, target in ((fine, 1, out[:5]), (medium, 2, out[5:10])):
        tensor = np.zeros((3, *contour.shape), np.float32)
        filters.add_gradient(level, step, tensor)
        filters.orient(tensor, target)
    filters.quantise(contour, 0, 255, out[0])
    filters.quantise(medium, 0, 400, out[5])
    filters.quantise(filters.smooth(medium, 4), 0, 600, out[10])
    filters.ridges(fine, 1, out[11:13])
    blurred = filters.smooth(filters.smooth(objectness, 1), 2)
    for i, level in enumerate((objectness, blurred, filters.smooth(blurred, 4))):
        filters.quantise(level, 0, 255, out[13 + i])


def edge_channels(n_colours: int) -> NDArray[np.int64]:
    """Return the gradient, ridge and line channels, which show neither brightness nor colour."""
    further = n_colours + N_GRADIENT + np.arange(n_colours)[:, None] * N_FURTHER
    return np.r_[n_colours : n_colours + N_GRADIENT, (further + np.r_[2:6, 8:N_FURTHER]).ravel()]


def paper_channels(n_colours: int, guided: bool) -> NDArray[np.int64]:
    """Return the channels of the paper's forests: colours, and gradients of the image or of Γ."""
    first = n_image_channels(n_colours) if guided else n_colours
    return np.r_[:n_colours, first : first + N_GRADIENT]
