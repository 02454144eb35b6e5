"""A box's maps: the detector reads its sections along z, y and x, and the three are joined."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from semicontour._channels.resample import Taps, axis_taps, resample, scaled_length
from semicontour._contours.detection import PAD, detect, padded
from semicontour._jit import kernel
from semicontour._model import Detector
from semicontour._network.unet import CONTOUR
from semicontour._volumes.sections import cut_section, facing, in_plane, section_weights
from semicontour._volumes.volume import Sides
from semicontour._workers import SERIAL, Workers

SECTION_STEP = 2.4  # working pixels between the sections that are read, if slices lie closer
# Side sections of slices over so many times as thick cost more and show less, so fewer are read.
BLURRED, BLURRED_STEP = 2.0, 3.6
NETWORK_PAD = 6  # networks learn on small views, so they need few mirrored pixels around a section
SECTIONS_AT_ONCE = 32


def predict_box(
    detectors: Sequence[Detector],
    colours: NDArray[np.float32],
    spacing: Sides,
    fineness: Sides,
    scale: float,
    workers: Workers,
) -> NDArray[np.float32]:
    """Return the (2 or 4, d, h, w) maps of (n_colours, d, h, w) `colours`, in the order of `Maps`.

    Parameters
    ----------
    detectors : three Detector
        For the sections across z, y and x.
    spacing : three float
        A voxel's sides in working pixels.
    fineness : three float
        The maps' voxels for each voxel of `colours`.
    scale : float
        Sizes are in pixels of which so many working pixels make one.
    """
    shape = [scaled_length(n, f) for n, f in zip(colours.shape[1:], fineness, strict=True)]
    maps = np.zeros((4 if detectors[0].networks else 2, *shape), np.float32)
    for axis, detector in enumerate(detectors):
        _add_direction(maps, axis, detector, colours, spacing, fineness, scale, workers)

    def join(start: int, stop: int) -> None:
        band = maps[:, start:stop]
        band /= 3
        np.sqrt(band[0], out=band[0])  # a membrane that lies in one section shows in the other two

    workers.bands(join, shape[0], 32)
    return maps


def _add_direction(
    maps: NDArray[np.float32],
    axis: int,
    detector: Detector,
    colours: NDArray[np.float32],
    spacing: Sides,
    fineness: Sides,
    scale: float,
    workers: Workers,
) -> None:
    """Add the maps of the sections across `axis`; of the contour map, its square."""
    slices = workers.run(lambda: np.ascontiguousarray(facing(colours, axis)))
    weights, n = section_weights(len(colours), spacing[axis]), slices.shape[1]
    plans = zip(slices.shape[2:], in_plane(spacing, axis), in_plane(fineness, axis), strict=True)
    (y_in, y_out, rows), (x_in, x_out, cols) = (_there_and_back(detector, *plan) for plan in plans)

    def predict(index: int) -> NDArray[np.float32]:
        section = cut_section(slices, index, weights)[:, y_in.span, x_in.span]
        found = detect(detector, resample(section, y_in, x_in), scale, SERIAL)
        return resample(found[:, rows, cols], y_out, x_out)

    blurred = max(in_plane(spacing, axis)) > BLURRED * spacing[axis]
    stride = max(1, round((BLURRED_STEP if blurred else SECTION_STEP) / spacing[axis]))
    read = np.unique(np.r_[0:n:stride, n - 1])
    # Where each slice of the maps lies, counted in sections that are read.
    centres = (np.arange(maps.shape[axis + 1]) + 0.5) / fineness[axis] - 0.5
    places = np.interp(centres, read, np.arange(len(read)))

    def add(sections: NDArray[np.float32], due: NDArray[np.int64], origin: int, k: int) -> None:
        _add_between(maps[k], axis, sections[:, k], due, places[due] - origin, k == CONTOUR)

    sections: list[NDArray[np.float32]] = []
    for first in range(0, len(read), SECTIONS_AT_ONCE):
        last = sections[-1:]
        sections = last + workers.map(predict, read[first : first + SECTIONS_AT_ONCE].tolist())
        origin = first - len(last)
        due = (places <= origin + len(sections) - 1) & ((places > origin) | (first == 0))
        workers.map(partial(add, np.array(sections), np.flatnonzero(due), origin), range(len(maps)))


def _there_and_back(
    detector: Detector, length: int, spacing: float, fineness: float
) -> tuple[Taps, Taps, slice]:
    """Plan one axis of a section: to the working scale, back from it, and the part taken back."""
    working, pad = scaled_length(length, spacing), PAD if detector.stages else NETWORK_PAD
    span = padded(detector, slice(0, working + 2 * pad))
    before = (span.stop - working) // 2
    there = axis_taps(slice(-before, span.stop - before), spacing, length)
    back = axis_taps(slice(0, scaled_length(length, fineness)), fineness / spacing, working)
    return there, back, slice(back.span.start + before, back.span.stop + before)


@kernel
def _add_between(
    target: NDArray[np.float32],
    axis: int,
    sections: NDArray[np.float32],
    indices: NDArray[np.int64],
    places: NDArray[np.float64],
    squared: bool,
) -> None:
    """Add to the `indices` of `target` along `axis` what lies at `places` among the `sections`."""
    low = places.astype(np.int64)
    high, share = np.minimum(low + 1, len(sections) - 1), (places - low).astype(np.float32)
    line = np.empty(sections.shape[2], np.float32)
    for y in range(sections.shape[1]):
        for k, index in enumerate(indices):
            a, b = sections[low[k], y], sections[high[k], y]
            for x in range(len(line)):
                value = a[x] + share[k] * (b[x] - a[x])
                line[x] = value * value if squared else value
            if axis == 2:
                for x in range(len(line)):
                    target[y, x, index] += line[x]
            else:
                row = target[index, y] if axis == 0 else target[y, index]
                for x in range(len(line)):
                    row[x] += line[x]
