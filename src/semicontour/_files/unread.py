"""Sound files that we do not read as images: what each is, and what to do with it."""

from pathlib import Path
from typing import NamedTuple

from semicontour._files.formats import suffix_of

_CONVERT = "Convert it to OME-TIFF or OME-Zarr, with Fiji's Bio-Formats or bioformats2raw."
_AS_TIFF = "Save it as TIFF or PNG."
_AS_PAINT = "It is read as paint for an image. As an image, give a TIFF, OME-Zarr, PNG or JPEG."


class _Format(NamedTuple):
    what: str
    advice: str
    suffixes: tuple[str, ...] = ()
    marks: tuple[tuple[int, bytes], ...] = ()  # any of these bytes, at their offset
    listed: bool = True  # whether a folder's listing mentions it


_CELLPOSE = _Format(
    "Cellpose's own record: a pickle, which can run code and so is never loaded",
    "In Cellpose, save the masks as PNG or TIFF (--save_png or --save_tif), and give those.",
)
_FORMATS = [
    _Format(
        "a NumPy file",
        "Save the array with tifffile.imwrite, or pass it to the Python functions.",
        (".npy", ".npz"),
        ((0, b"\x93NUMPY"),),
    ),
    _Format("a MATLAB file", "Save the image with imwrite.", (".mat",), ((0, b"MATLAB "),)),
    _Format("a DICOM file", _CONVERT, (".dcm", ".dicom"), ((128, b"DICM"),)),
    _Format("a Gatan DigitalMicrograph file", _CONVERT, (".dm3", ".dm4")),
    _Format("a NRRD file", _CONVERT, (".nrrd", ".nhdr"), ((0, b"NRRD"),)),
    _Format("a MetaImage file", _AS_TIFF, (".mha", ".mhd"), ((0, b"ObjectType ="),)),
    _Format("a FITS file", _CONVERT, (".fits", ".fit", ".fts"), ((0, b"SIMPLE  ="),)),
    _Format("an Amira file", _CONVERT, (".am",), ((0, b"# AmiraMesh"),)),
    _Format("a JPEG 2000 picture", _AS_TIFF, (".jp2", ".j2k", ".jpx"), ((4, b"jP  "),)),
    _Format("a JPEG XL picture", _AS_TIFF, (".jxl",), ((0, b"\xff\x0a"), (4, b"JXL "))),
    _Format(
        "a HEIF or AVIF picture",
        _AS_TIFF,
        (".heic", ".heif", ".avif"),
        ((4, b"ftyphei"), (4, b"ftypavif"), (4, b"ftypmif1")),
    ),
    _Format(
        "a video",
        "Save its frames as a TIFF stack.",
        (".avi", ".mkv", ".mov", ".mp4"),
        ((8, b"AVI "), (4, b"ftyp"), (0, b"\x1a\x45\xdf\xa3")),
    ),
    _Format("a Netpbm picture", _AS_TIFF, (".pbm", ".pgm", ".pnm", ".ppm")),
    _Format("a Photoshop file", _AS_TIFF, (".psd",), ((0, b"8BPS"),)),
    _Format("a GIMP file", _AS_TIFF, (".xcf",), ((0, b"gimp xcf"),)),
    _Format(
        "a microscope maker's file",
        _CONVERT,
        (".emi", ".ics", ".isyntax", ".lof", ".mrxs", ".nd", ".oif", ".ser", ".vms", ".xlef"),
    ),
    _Format(
        "QuPath's own file",
        "In QuPath, choose File > Export objects as GeoJSON, without compression.",
        (".qpdata", ".qpproj"),
    ),
    _Format("an ilastik project", "Export its labels or its images as TIFF.", (".ilp",)),
    _Format("OME metadata", "Give the TIFF files that it describes.", (".ome",), listed=False),
    _Format("an ImageJ ROI", _AS_PAINT, (), ((0, b"Iout"),), listed=False),
    _Format("GeoJSON", _AS_PAINT, (".geojson",), listed=False),
    _Format("a PDF document", _AS_TIFF, (".pdf",), ((0, b"%PDF"),), listed=False),
    _Format("an SVG drawing", _AS_TIFF, (".svg",), listed=False),
    _Format(
        "a ZIP archive",
        "Unpack it. An ImageJ ROI set is read as it is, as paint for an image.",
        marks=((0, b"PK\x03\x04"), (0, b"PK\x05\x06")),
        listed=False,
    ),
    _Format("a gzip archive", "Unpack it.", (".gz",), ((0, b"\x1f\x8b"),), listed=False),
    _Format(
        "a Git LFS pointer, not the image itself",
        "Run `git lfs pull`.",
        marks=((0, b"version https://git-lfs"),),
        listed=False,
    ),
]
UNREAD_SUFFIXES = {suffix for each in _FORMATS if each.listed for suffix in each.suffixes}


def why_unread(path: Path, start: bytes = b"") -> str | None:
    """Say what `path` is and what to do, if its name or its first bytes show an unread format."""
    found = [_CELLPOSE] * path.name.lower().endswith("_seg.npy")
    found += [f for f in _FORMATS if any(start.startswith(mark, at) for at, mark in f.marks)]
    found += [f for f in _FORMATS if suffix_of(path) in f.suffixes]
    if not found:
        return None
    unread = (
        "" if found[0] is _CELLPOSE or not found[0].listed else ", which SemiContour does not read"
    )
    return f"{path} is {found[0].what}{unread}. {found[0].advice}"
