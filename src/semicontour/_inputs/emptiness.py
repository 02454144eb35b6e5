"""Tell a field that is empty but for haze or compression from a faint specimen.

Exposure changes how far a specimen stands out from the noise, but not its shape. So a field is
empty only if it is both fainter than the painted specimen and unlike it.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semicontour._inputs.noise import BLANK_VARIATION, band, measure_noise, rms, some
from semicontour._inputs.plane import Specimen

SIZES = (2, 4, 8, 16)  # of the blocks whose means are compared with their neighbours'
SKEWED = 0.25  # objects on a ground skew these differences by more, beyond chance; haze does not
CLEARLY_SKEWED = 0.8
SMOOTH = 0.31  # an edge has a sharpness of 0.35, and haze one of 0.13 to 0.25
SMOOTHER = 0.8  # times the specimen's sharpness
HEAVY_TAILS = 1.5  # see `Texture.tails`
TWO_LEVELS = 1.9  # see `Texture.spread`
FAINT_HAZE = 8  # times the noise: the most that counts as haze when no specimen is known
FAINTER, MUCH_FAINTER, FAR_FAINTER = 1.5, 4, 8  # times less contrast than the specimen
NOISE_SPAN = 6  # noise alone spans nearly this many of its deviations
NEAR_NOISE = 5  # noise alone has a contrast of about 2
CLEAR_OBJECTS = 10  # the contrast of a few objects that are surely more than debris in a ground
DIMMEST = 3  # times less contrast than the specimen: the least for the rest of a dusty field
DENSE_TEXTURE = 1.8  # a variation of 4 x 4 blocks that an empty ground seldom has
UNMISTAKABLE = 30  # a variation of 16 x 16 blocks that smoothed noise does not reach
KNOWN_TEXTURE = 1.4  # less will do where the contrast agrees with the painted specimen's
JPEG_BLOCK = 8
JPEG_SEAMS = 1.1  # steps between JPEG's blocks are this many times those within them
WITHIN_BLOCKS = 0.6  # without larger structure, they vary by this share of what 16 x 16 ones do
JPEG_LEVELS = 16  # compressed noise spans at most so many grey levels
JPEG_ROUNDING = 8  # and up to so many, the rounding of single blocks may skew it


class Texture(NamedTuple):
    """What a field shows beyond its noise."""

    contrast: float  # the range of the means of 4 x 4 blocks, over the noise
    variation: dict[int, float]  # by size of block, as a multiple of what noise causes
    skew: float  # the greatest at any size, less what chance explains
    tails: float  # the excess kurtosis of the largest blocks, which a few edges raise
    spread: float  # the kurtosis less the squared skew of the means: 1 for two levels, 3 for haze

    @property
    def sharpness(self) -> float:
        """The variation beyond noise of 8 x 8 blocks, over that of 16 x 16 ones."""
        fine, coarse = (np.sqrt(max(self.variation[size] ** 2 - 1, 0)) for size in (8, 16))
        return float(fine / max(coarse, 0.1))


def measure_texture(image: NDArray[np.float32], noise: float) -> Texture:
    """Describe an image whose `noise` is above 0. NaN is left out."""
    contrast, variation, skew, tails = 0.0, dict.fromkeys(SIZES, 0.0), 0.0, 0.0
    means, spread = image, 0.0
    for size in SIZES:
        means = _halve(means)
        if size == 4 and (values := some(means)).size:
            contrast = float(np.ptp(values)) / noise
        if size == 8 and (values := some(means)).size and np.ptp(values):
            scores = (values - values.mean()) / values.std(dtype=np.float64)
            spread = float(np.mean(scores**4) - np.mean(scores**3) ** 2)
        excess = band(means)
        if deviation := rms(excess):
            variation[size] = deviation / (noise / size * np.sqrt(1.25))
            excess /= deviation
            cubes, chance = excess * excess * excess, 4 * math.sqrt(6 / excess.size)
            skew = max(skew, abs(float(cubes.mean())) - chance)
            tails = float(np.mean(cubes * excess)) - 3
    return Texture(contrast, variation, skew, tails, spread)


def least_noise(image: NDArray[np.float32], noise: float) -> float:
    """Return `noise`, but for whole numbers no less than their rounding and compression hide."""
    return max(noise, 0.5) if _is_whole(image) else noise


def describe_specimen(image: NDArray[np.float32], painted: NDArray[np.bool_]) -> Specimen:
    """Describe the `painted` part of one channel; dust elsewhere in `image` does not count."""
    noise = least_noise(image, measure_noise(image))
    values = image[painted & np.isfinite(image)]
    if not (noise and values.size):
        return Specimen(0.0, 0.0, 0.0)
    low, high = np.percentile(values, [1, 99]).astype(np.float32)
    texture = measure_texture(image.clip(low, high) - low, noise)
    like_noise = _is_compressed_noise(texture, noise) and _has_seams(image)
    sharpness = 0.0 if like_noise else texture.sharpness
    return Specimen(*(round(x, 2) for x in (texture.contrast, texture.skew, sharpness)))


def is_specimen(
    rest: NDArray[np.float32], noise: float, stretch: float, many: bool, specimen: Specimen | None
) -> bool:
    """Tell whether the `rest` of a field is its specimen, or spots of `stretch` times the range.

    Spots that are as `many` as objects are can be dust only beside an unmistakable specimen, since
    the smoothed noise of a denoised or enlarged image passes for a faint one.
    """
    noise = least_noise(rest, noise)
    if not noise:
        return False
    texture = measure_texture(rest, noise)
    if specimen is not None and texture.contrast * min(stretch**0.5, DIMMEST) < specimen.contrast:
        return False  # the spots are nearer to what was painted
    if many and texture.variation[16] < UNMISTAKABLE:
        return False
    sparse = texture.contrast > CLEAR_OBJECTS and texture.skew > CLEARLY_SKEWED
    return sparse or texture.variation[4] > (DENSE_TEXTURE if specimen is None else KNOWN_TEXTURE)


def is_empty(
    image: NDArray[np.float32], span: float, noise: float, specimen: Specimen | None
) -> bool:
    """Tell whether `image`, which is centred on its median, holds no specimen."""
    noiseless, noise = not noise, least_noise(image, noise)
    if not noise or min(image.shape) < 4 * SIZES[-1]:
        return False
    faint = 0 if specimen is None else specimen.contrast / FAINTER
    compressed = span <= 2 * JPEG_LEVELS and _has_seams(image)
    if span > (max(faint, FAINT_HAZE) + NOISE_SPAN) * noise and not compressed:
        return False
    texture = measure_texture(image, noise)
    if compressed and _is_compressed_noise(texture, noise):
        return specimen is None or specimen.sharpness > 0
    if noiseless:  # such as a boolean image, whose contrast says nothing
        return False
    shapeless = texture.skew < SKEWED and texture.spread > TWO_LEVELS
    smooth = texture.sharpness < min(SMOOTH, SMOOTHER * specimen.sharpness if specimen else 1)
    if specimen is None or texture.contrast >= faint:
        plain = texture.tails < HEAVY_TAILS and texture.variation[4] < BLANK_VARIATION[4]
        return shapeless and smooth and plain and texture.contrast < FAINT_HAZE
    if texture.contrast < min(NEAR_NOISE, specimen.contrast / FAR_FAINTER):
        return True
    unlike = specimen.skew > CLEARLY_SKEWED and MUCH_FAINTER * texture.contrast < specimen.contrast
    return shapeless and (smooth or unlike)


def _is_compressed_noise(texture: Texture, noise: float) -> bool:
    levels = JPEG_LEVELS if texture.skew < SKEWED else JPEG_ROUNDING
    within_blocks = texture.variation[8] > WITHIN_BLOCKS * texture.variation[16]
    return texture.contrast * noise <= levels and within_blocks


def _has_seams(image: NDArray[np.float32]) -> bool:
    """Tell whether whole grey levels step most along the grid of JPEG's blocks."""
    if not _is_whole(image):
        return False
    for picture in image, image.T:
        steps = np.nan_to_num(np.abs(np.diff(picture, axis=0))).mean(axis=1)
        by_phase = np.array([steps[phase::JPEG_BLOCK].mean() for phase in range(JPEG_BLOCK)])
        if by_phase[-1] <= JPEG_SEAMS * np.median(by_phase):
            return False
    return True


def _is_whole(image: NDArray[np.float32]) -> bool:
    values = image[::7, ::7]
    return np.array_equal(values, np.rint(values), equal_nan=True)


def _halve(image: NDArray[np.float32]) -> NDArray[np.float32]:
    height, width = image.shape[0] // 2 * 2, image.shape[1] // 2 * 2
    rows = image[:height:2] + image[1:height:2]
    return np.asarray((rows[:, :width:2] + rows[:, 1:width:2]) / np.float32(4))
