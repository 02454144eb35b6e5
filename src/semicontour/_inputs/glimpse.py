"""A quick look at the image around its paint, to learn what the specimen is like."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage as ndi

from semicontour._inputs.emptiness import describe_specimen
from semicontour._inputs.levels import LARGEST
from semicontour._inputs.overlays import TINT, chroma
from semicontour._inputs.paint import Reading
from semicontour._inputs.pairing import Pair
from semicontour._inputs.plane import Plane, Specimen

SIDE = 256  # pixels; small, since the live preview waits for this after each stroke
MARGIN = 5  # pixels beside the paint, which show the other side of a contour
SQUARABLE = 1e15  # larger values mark missing data, and their squares would overflow
ON_COLOUR = 0.1  # paint that lies on colour for this share is about the coloured things


class Glimpse(NamedTuple):
    """A small window of a painted slice."""

    stored: Plane  # with all its channels
    window: tuple[slice, slice]
    part: tuple[slice, ...]  # the same, within the window of paint
    on_objects: NDArray[np.bool_]  # where in the window paint marks objects or their contours
    known: NDArray[np.bool_]

    def pixels(self) -> NDArray[np.float32]:
        """Return the (C, h, w) window, with 0 for what is missing."""
        pixels = self.stored.read(*self.window)
        return np.where(np.abs(pixels) < SQUARABLE, pixels, np.float32(0))

    def paint_is_on_colour(self) -> bool:
        """Tell whether the few coloured pixels of a grey picture are objects, not notes."""
        if self.stored.n_channels not in (3, 4) or not self.on_objects.any():
            return False
        colours = self.stored.read(*self.window)[:3]
        with np.errstate(invalid="ignore"):
            coloured = chroma(colours) > TINT * np.ptp(colours)
        # A picture in one primary colour is coloured all over.
        return bool(coloured[self.on_objects].mean() > ON_COLOUR and coloured.mean() < 0.25)

    def specimen(self, plane: Plane) -> list[Specimen]:
        """Describe each channel of `plane` around the paint; none if it marks only background."""
        if not self.on_objects.any():
            return []
        pixels = plane.read(*self.window)
        pixels[~(np.abs(pixels) < LARGEST)] = np.nan
        near = ndi.maximum_filter(self.on_objects, 2 * MARGIN + 1) | self.known
        return [describe_specimen(channel, near) for channel in pixels]


def glimpse(pair: Pair, place: int, window: tuple[slice, slice], reading: Reading) -> Glimpse:
    """Choose the part of a painted `window` around the middle one of its contours and dabs."""
    marked = reading.contour | (reading.dabs > 0)
    places = np.flatnonzero(marked)
    centre = np.unravel_index(places[len(places) // 2] if places.size else 0, marked.shape)
    starts = [
        max(0, min(int(middle) - SIDE // 2, size - SIDE))
        for middle, size in zip(centre, marked.shape, strict=True)
    ]
    part = tuple(slice(start, start + SIDE) for start in starts)
    rows, cols = (
        slice(whole.start + start, min(whole.start + start + SIDE, whole.stop))
        for whole, start in zip(window, starts, strict=True)
    )
    on_objects = marked[part] | (reading.objects[part] > 0)
    return Glimpse(pair.image_plane(place), (rows, cols), part, on_objects, reading.known[part])


def faintest(seen: list[list[Specimen]]) -> tuple[Specimen, ...]:
    """Return the least contrast, skew and sharpness that any painted image had in each channel."""
    by_channel = zip(*filter(None, seen), strict=True)
    return tuple(Specimen(*map(min, zip(*channel, strict=True))) for channel in by_channel)
