"""The bundled samples: real cells, some of them already outlined."""

from importlib.resources import files
from pathlib import Path
from typing import Any, Literal, NamedTuple

import imageio.v3 as iio
import numpy as np
import tifffile
from numpy.typing import NDArray

SampleName = Literal["junctions", "nuclei"]


class Sample(NamedTuple):
    """Three lists with one entry a tile. The painted tiles come first."""

    names: list[str]
    images: list[NDArray[Any]]  # (Y, X)
    paint: list[NDArray[np.uint8] | None]  # (Y, X); None where the tile is unpainted


def sample_folder(name: SampleName | Literal["volume"] = "junctions") -> Path:
    """Return the folder that holds a sample's ``images`` and ``paint`` folders."""
    return Path(str(files("napari_semicontour_assets") / "sample_data" / name))


def load_sample(name: SampleName = "junctions") -> Sample:
    """Read a sample: "junctions" (cells that tile the image) or "nuclei" (with background)."""
    folder = sample_folder(name)
    images = sorted((folder / "images").glob("*.tif"))
    paint = [folder / "paint" / f"{path.stem}.png" for path in images]
    return Sample(
        [path.stem for path in images],
        [tifffile.imread(path) for path in images],
        [iio.imread(path) if path.exists() else None for path in paint],
    )
