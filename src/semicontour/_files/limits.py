"""How large a file may be. Each limit is checked from the header, before memory is taken."""

from semicontour._errors import InputError

# These come on top of the limits on any image, in `_inputs.source`.
MAX_VALUES = 2**40  # over all slices and channels
MAX_PAGES = 2_000_000  # in an OME-TIFF
MAX_PICTURE = 160_000_000  # pixels in a PNG or JPEG, which can only be decoded whole
MAX_CHUNK = 2**30  # bytes in one compressed strip, tile or chunk, once unpacked
MAX_READ = 2**32  # bytes in memory at once
MAX_METADATA = 2**28  # bytes in a companion file
MAX_ROI_BYTES = 2**28  # of a ROI set, once unpacked
MAX_ROIS = 1_000_000


def check_limit(name: object, found: int, limit: int, what: str, advice: str) -> None:
    """Refuse the file `name` if it has more than `limit` of `what`."""
    if found > limit:
        raise InputError(f"{name} has {found:,} {what}; the limit is {limit:,}. {advice}")


def check_chunk(name: object, n_bytes: int) -> None:
    """Refuse a file in which reading one pixel means unpacking too much."""
    advice = "Save it as a tiled TIFF, or as OME-Zarr with smaller chunks."
    check_limit(name, n_bytes, MAX_CHUNK, "bytes in one compressed piece", advice)
