"""Microscope makers' formats, through the optional bioio."""

from functools import partial
from pathlib import Path
from typing import Any

from semicontour._errors import InputError
from semicontour._files.geometry import calibrate
from semicontour._files.names import VENDOR_SUFFIXES
from semicontour._files.readers.stored import Key, Stored


def open_vendor(path: Path) -> Stored:
    """Open `path` lazily with whichever bioio reader is installed for it."""
    plugin = VENDOR_SUFFIXES[path.suffix.lower()]
    advice = f"Run `pip install bioio {plugin}`, or export it as OME-TIFF."
    try:
        from bioio import BioImage
        from bioio_base.exceptions import UnsupportedFileFormatError
    except ImportError as error:
        raise InputError(f"{path} is a vendor's format, which needs bioio. {advice}") from error
    try:
        image = BioImage(path.absolute())
    except UnsupportedFileFormatError as error:
        raise InputError(f"{path} is damaged, or no installed reader opens it. {advice}") from error
    if len(image.scenes) > 1:
        raise InputError(
            f"{path} holds {len(image.scenes)} separate images. Export each as OME-TIFF."
        )
    data = image.dask_data
    geometry = calibrate(image.physical_pixel_sizes._asdict(), dict.fromkeys("ZYX", "µm"))
    return Stored(data.shape, data.dtype, image.dims.order, partial(_read, data), geometry)


def _read(data: Any, key: Key) -> Any:
    return data[key].compute(scheduler="synchronous")  # this may itself be a dask task
