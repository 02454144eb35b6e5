"""The channels that trees look at, one byte a pixel. Their order is part of the model format.

A stack holds, in order: the colours, their `GRADIENTS`, the `PER_COLOUR` channels of each colour,
the `GUIDE` channels, which only older models fill (see `old_guides`), and the learned channels.
"""

from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from semicontour._channels import filters
from semicontour._channels.filters import Bytes, Floats
from semicontour._channels.learned import N_LEARNED


def _table(**counts: int) -> dict[str, slice]:
    """Give each name the next run of so many channels."""
    ends = accumulate(counts.values())
    return {name: slice(end - n, end) for (name, n), end in zip(counts.items(), ends, strict=True)}


GRADIENTS = _table(fine=5, medium=5)  # each a magnitude and four orientations
PER_COLOUR = _table(
    fine=1,  # the colour, smoothed
    medium=1,
    fine_ridges=2,  # dark lines, then bright ones
    medium_ridges=2,
    contrast=2,  # against the surroundings, and how much those vary
    evened_ridges=2,  # with the local contrast evened out
    lines=4,  # short ones, in four directions
)
EDGES = ("fine_ridges", "medium_ridges", "evened_ridges", "lines")  # of those
GUIDE = _table(
    fine=5,  # the contours, and their gradient's orientations
    medium=5,
    coarse=1,
    ridges=2,
    objectness=3,  # sharp, medium and coarse
)
N_GRADIENT, N_PER_COLOUR = GRADIENTS["medium"].stop, PER_COLOUR["lines"].stop
N_GUIDE = GUIDE["objectness"].stop
GUIDES = slice(-N_GUIDE - N_LEARNED, -N_LEARNED)  # of a stack
IMAGE_REACH = 34  # how far, in pixels, an image's channels look
LINES = (((0, 2), (2, 0)), ((2, 2), (2, -1)), ((2, 0), (0, 2)), ((2, -2), (2, 1)))
COLOUR_BYTES = 40, 170  # an offset and a gain that fill a byte, and leave room below black


def n_image_channels(n_colours: int) -> int:
    """Return how many channels `image_channels` makes."""
    return n_colours * (1 + N_PER_COLOUR) + N_GRADIENT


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
        filters.quantise(plane, *COLOUR_BYTES, out[c])
        filters.add_gradient(fine, 1, tensors[0])
        filters.add_gradient(medium, 2, tensors[1])

        own = name_runs(out[n + N_GRADIENT + c * N_PER_COLOUR :], PER_COLOUR)
        filters.quantise(fine, *COLOUR_BYTES, own["fine"][0])
        filters.quantise(medium, *COLOUR_BYTES, own["medium"][0])
        filters.ridges(fine, 1, own["fine_ridges"])
        filters.ridges(medium, 2, own["medium_ridges"])
        spread = filters.distance(fine, coarse)
        for step in (1, 2, 4):
            spread = filters.smooth(spread, step)
        filters.contrast(fine, filters.smooth(coarse, 8), spread, own["contrast"])
        # Faint lines matter as much as bright ones, so these see the local contrast evened out.
        evened = filters.even_out(fine, coarse, spread)
        filters.ridges(evened, 1, own["evened_ridges"])
        for (along, across), target in zip(LINES, own["lines"], strict=True):
            filters.line(evened, along, across, target)
    for tensor, target in zip(tensors, name_runs(out[n:], GRADIENTS).values(), strict=True):
        filters.orient(tensor, target)


def name_runs(channels: Bytes, table: dict[str, slice]) -> dict[str, Bytes]:
    """Return each run of `channels` under its name in `table`."""
    return {name: channels[run] for name, run in table.items()}


def edge_channels(n_colours: int) -> NDArray[np.int64]:
    """Return the gradient, ridge and line channels, which show neither brightness nor colour."""
    starts = n_colours + N_GRADIENT + np.arange(n_colours)[:, None] * N_PER_COLOUR
    edges = np.r_[*(PER_COLOUR[name] for name in EDGES)]
    return np.r_[n_colours : n_colours + N_GRADIENT, (starts + edges).ravel()]
