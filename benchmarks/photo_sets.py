"""BSDS500 and NYU Depth v2, read one photograph at a time."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import imageio.v3 as iio
import numpy as np
from scipy.io import loadmat
from skimage.segmentation import expand_labels

from semicontour._errors import InputError
from semicontour._metrics.arguments import true_boundaries

NYU_FRAME = np.s_[45:471, 41:601]  # inside the white border, where there is depth
NYU_GAP = 5  # pixels; the unlabelled seams between objects would give every contour twice


class Truth(NamedTuple):
    """One entry an annotator."""

    boundaries: list[np.ndarray]
    regions: list[np.ndarray]


class Photo(NamedTuple):
    image: Callable[[], np.ndarray]
    truth: Callable[[], Truth]


def photos(data: Path, name: str, split: str) -> list[Photo]:
    """The `split` of ``bsds``, ``nyu`` or ``nyu-depth``. NYU has no ``val``."""
    if name == "bsds":
        truths = data / "bsds500" / "groundTruth" / split
        return [
            Photo(partial(iio.imread, path), partial(bsds_truth, truths / f"{path.stem}.mat"))
            for path in matching(data / "bsds500" / "images" / split, "*.jpg")
        ]
    root = data / "nyud-v2"
    return [
        Photo(
            partial(_nyu_image, root, path.stem, name == "nyu-depth"),
            partial(_nyu_truth, root / "labels" / f"{path.stem}.png"),
        )
        for path in matching(root / "images", f"{split}_*.jpg")
    ]


def matching(folder: Path, pattern: str) -> list[Path]:
    if paths := sorted(folder.glob(pattern)):
        return paths
    raise InputError(f"Found no {pattern} in {folder}.")


def bsds_truth(path: Path) -> Truth:
    annotators = loadmat(path)["groundTruth"].ravel()
    return Truth(
        [one["Boundaries"].item().astype(bool) for one in annotators],
        [np.ascontiguousarray(one["Segmentation"].item()) for one in annotators],
    )


def _nyu_image(root: Path, stem: str, with_depth: bool) -> np.ndarray:
    image = iio.imread(root / "images" / f"{stem}.jpg")
    if with_depth:
        image = np.dstack([image, iio.imread(root / "depth" / f"{stem}.png")])
    return image[NYU_FRAME]


def _nyu_truth(path: Path) -> Truth:
    regions = expand_labels(iio.imread(path)[NYU_FRAME], NYU_GAP)
    return Truth([true_boundaries(regions, path.name)], [regions])
