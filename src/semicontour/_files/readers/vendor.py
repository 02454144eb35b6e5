"""Microscope makers' formats, through the optional bioio."""

from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from semicontour._errors import InputError
from semicontour._files.addresses import name_parts
from semicontour._files.formats import VENDOR_SUFFIXES
from semicontour._files.geometry import calibrate
from semicontour._files.limits import MAX_READ, check_limit
from semicontour._files.readers.stored import (
    PREVIEW_NAME,
    PREVIEWS,
    Contents,
    Key,
    Part,
    Stored,
    choose_part,
    read_decoded,
)


def list_vendor(path: Path) -> Contents:
    """Return the scenes in `path`."""
    image = load_vendor(path)
    scenes = _scenes(image)
    return Contents([*map(Part, scenes)], [PREVIEWS] * (len(scenes) < len(image.scenes)))


def open_vendor(path: Path, part: str | None) -> Stored:
    """Open one scene lazily, with whichever bioio reader is installed for it."""
    image = load_vendor(path)
    scenes = _scenes(image)
    if path.suffix.lower() == ".czi" and (n_stored := _count_czi_scenes(path)) > len(image.scenes):
        raise InputError(
            f"{path} holds {n_stored} scenes, of which bioio finds {len(image.scenes)}. "
            "Export them as OME-TIFF."
        )
    image.set_scene([*scenes.values()][choose_part(path, [*scenes], part)])
    stored = describe_scene(image)
    if path.suffix.lower() == ".czi" and "S" in stored.axes:
        n_bytes = image.dask_data.nbytes
        check_limit(path, n_bytes, MAX_READ, "bytes in colour", "Export it as OME-TIFF.")
        scene = (image.current_scene_index,)
        read = partial(read_decoded, _decode_colour_czi, path.absolute(), arguments=scene)
        return replace(stored, read=read)
    return stored


def describe_scene(image: Any) -> Stored:
    """Return the current scene of a bioio image, which is read lazily."""
    data, interval = image.dask_data, image.time_interval
    steps = {**image.physical_pixel_sizes._asdict(), "T": interval and interval.total_seconds()}
    geometry = calibrate(steps, {**dict.fromkeys("ZYX", "µm"), "T": "s"})
    return Stored(data.shape, data.dtype, image.dims.order, partial(_read, data), geometry)


def load_vendor(path: Path) -> Any:
    """Return bioio's image of `path`."""
    plugin = VENDOR_SUFFIXES[path.suffix.lower()]
    advice = f"Run `pip install bioio {plugin}`, or export it as OME-TIFF."
    try:
        from bioio import BioImage
        from bioio_base.exceptions import UnsupportedFileFormatError
    except ImportError as error:
        raise InputError(f"{path} is a vendor's format, which needs bioio. {advice}") from error
    try:
        return BioImage(path.absolute())
    except UnsupportedFileFormatError as error:
        raise InputError(f"{path} is damaged, or no installed reader opens it. {advice}") from error


def _scenes(image: Any) -> dict[str, int]:
    """Return the index of each scene that is no preview, by its name."""
    every = dict(enumerate(map(str, image.scenes)))
    kept = {k: name for k, name in every.items() if not PREVIEW_NAME.search(name)} or every
    return dict(zip(name_parts([*kept.values()]), kept, strict=True))


def _count_czi_scenes(path: Path) -> int:
    """bioio knows only the scenes that the metadata lists, and not every writer lists them."""
    if not find_spec("pylibCZIrw"):  # bioio-czi brings it, and bioio-bioformats needs no check
        return 0
    from pylibCZIrw.czi import open_czi

    with open_czi(str(path)) as file:
        return len(file.scenes_bounding_rectangle)


def _decode_colour_czi(path: Path, scene: int) -> Any:
    """bioio's lazy read mixes up the colours of a CZI, and its eager one does not."""
    image = load_vendor(path)
    image.set_scene(scene)
    return np.flip(image.data, image.dims.order.index("S"))  # Zeiss keeps blue first


def _read(data: Any, key: Key) -> Any:
    return data[key].compute(scheduler="synchronous")  # this may itself be a dask task
