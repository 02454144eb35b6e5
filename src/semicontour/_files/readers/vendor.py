"""Microscope makers' formats, through the optional bioio."""

from functools import partial
from pathlib import Path
from typing import Any

from semicontour._errors import InputError
from semicontour._files.addresses import name_parts
from semicontour._files.formats import VENDOR_SUFFIXES
from semicontour._files.geometry import calibrate
from semicontour._files.readers.stored import (
    PREVIEW_NAME,
    PREVIEWS,
    Contents,
    Key,
    Part,
    Stored,
    choose_part,
)


def list_vendor(path: Path) -> Contents:
    """Return the scenes in `path`."""
    image = _load(path)
    scenes = _scenes(image)
    return Contents([*map(Part, scenes)], [PREVIEWS] * (len(scenes) < len(image.scenes)))


def open_vendor(path: Path, part: str | None) -> Stored:
    """Open one scene lazily, with whichever bioio reader is installed for it."""
    image = _load(path)
    scenes = _scenes(image)
    image.set_scene([*scenes.values()][choose_part(path, [*scenes], part)])
    data = image.dask_data
    geometry = calibrate(image.physical_pixel_sizes._asdict(), dict.fromkeys("ZYX", "µm"))
    return Stored(data.shape, data.dtype, image.dims.order, partial(_read, data), geometry)


def _load(path: Path) -> Any:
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


def _read(data: Any, key: Key) -> Any:
    return data[key].compute(scheduler="synchronous")  # this may itself be a dask task
