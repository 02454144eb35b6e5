"""One set of intensity levels for a whole volume, allowing for light that fades with depth."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.stats import theilslopes

from semicontour._channels.mixing import mix
from semicontour._inputs import NORMALISE_REACH, Levels, Plane, Source, measure_levels, normalise
from semicontour._inputs.plane import spread_runs
from semicontour._volumes.volume import Box, Volume
from semicontour._workers import SERIAL, Workers

N_SAMPLED, SAMPLED_SIDE = 24, 400  # slices, and the most pixels along a side of each
BRIGHT = 99.5  # the percentile of a slice that stands for its specimen
FAINTEST = 0.15  # of the brightest slice; a dimmer one shows too little to measure
ABOVE_NOISE = 4  # deviations by which a measured slice's bright pixels stand out
FEWEST_MEASURED = 6
MOST_NOISE = 0.03  # of the span; noise does not fade, and more of it would pass for objects
MOST_GAIN = 2.5  # to either side of the middle of the specimen


class VolumeLevels(NamedTuple):
    """How to bring a volume to about 0..1."""

    levels: Levels
    gains: NDArray[np.float32]  # (Z, C), which multiply each slice's contrast once it is normalised


def measure_volume(volume: Volume, workers: Workers = SERIAL) -> VolumeLevels:
    """Measure the levels on slices that are spread through the volume, as if they were one."""
    depth, height, width = volume.shape
    places = np.unique(np.linspace(0, depth - 1, N_SAMPLED).round().astype(int))
    rows, cols = (spread_runs(n, SAMPLED_SIDE) for n in (height, width))

    def sample(z: int) -> NDArray[np.float32]:
        plane = volume.plane(z)
        return np.block([[plane.read(row, col) for col in cols] for row in rows])

    slices = np.stack(workers.map(sample, places.tolist()), 1)
    mosaic = Source(slices.reshape(len(slices), -1, slices.shape[-1]), volume.name)
    levels = measure_levels(Plane(mosaic, 0, tuple(range(len(slices)))), workers)
    if height * width > SAMPLED_SIDE**2:  # what was not seen may not be blank
        levels = levels._replace(blank=False)
    gains = [
        _undo_fading((channel - low) / span, places, depth, float(noise))
        for channel, low, span, noise in zip(slices, *levels[:3], strict=True)
    ]
    return VolumeLevels(levels, np.stack(gains, 1).astype(np.float32))


def _undo_fading(
    slices: NDArray[np.float32], places: NDArray[np.int64], depth: int, noise: float
) -> NDArray[np.float64]:
    """Return each slice's gain against a steady fall in brightness.

    Levels for each slice by itself would turn the haze above and below a specimen into objects.
    """
    values = np.nan_to_num(slices.reshape(len(slices), -1)[:, ::3], posinf=0, neginf=0)
    middle, bright = np.percentile(values, [50, BRIGHT], axis=1)
    seen = (bright > FAINTEST * bright.max()) & (bright - middle > ABOVE_NOISE * noise)
    if seen.sum() < FEWEST_MEASURED or bright.max() <= 0:
        return np.ones(depth)
    slope = theilslopes(np.log(bright[seen]), places[seen]).slope
    within = np.clip(np.arange(depth), *places[seen][[0, -1]])
    gains = np.exp(-slope * (within - np.median(places[seen])))
    return np.asarray(
        np.clip(gains, 1 / MOST_GAIN, np.clip(MOST_NOISE / (noise + 1e-9), 1, MOST_GAIN))
    )


def read_box(
    volume: Volume,
    levels: VolumeLevels,
    mixing: NDArray[np.float32],
    box: Box,
    workers: Workers = SERIAL,
) -> tuple[NDArray[np.float32], NDArray[np.bool_]]:
    """Return a box's normalised (n_colours, d, h, w) voxels, and (d, h, w) where they are valid."""
    wider = [
        slice(max(0, s.start - NORMALISE_REACH), min(n, s.stop + NORMALISE_REACH))
        for s, n in zip(box[1:], volume.shape[1:], strict=True)
    ]
    y, x = (slice(s.start - w.start, s.stop - w.start) for s, w in zip(box[1:], wider, strict=True))
    planes = workers.run(lambda: volume.slices((box[0], *wider)))
    shape = [s.stop - s.start for s in box]
    colours, valid = np.empty((len(mixing), *shape), np.float32), np.empty(shape, bool)
    ground = levels.levels.typical[:, None, None]

    def fill(start: int, stop: int) -> None:
        for z in range(start, stop):
            pixels, ok = normalise(planes[z].read(), levels.levels)
            pixels = (pixels - ground) * levels.gains[box[0].start + z, :, None, None] + ground
            colours[:, z], valid[z] = mix(pixels[:, y, x], mixing), ok[y, x]

    workers.bands(fill, len(planes), 32)
    return colours, valid
