"""Which of a TIFF's pages are images, and which are only previews of them."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from tifffile import COMPRESSION, TiffFile

from semicontour._errors import InputError
from semicontour._files.addresses import name_parts
from semicontour._files.limits import MAX_PAGES, check_limit
from semicontour._files.readers.ome_xml import OmeImage, companion_of, ome_images
from semicontour._files.readers.stored import PREVIEW_NAME, PREVIEWS, Contents, Part

MAX_THUMBNAIL = 256  # pixels a side, for a page that nothing else marks as a preview
POSITION_AXES = "MPR"  # tifffile's letters for mosaic tiles, positions and regions
_SLIDE_KINDS = {"avs", "bif", "lsm", "ndpi", "philips", "qpi", "svs"}  # one image, and its extras
_NO_COMPANION = "The file with their metadata is missing, so their axes and pixel size may be too"

# TiffFile's options, and the number of a series. It can be hashed and pickled.
Location = tuple[tuple[tuple[str, Any], ...], int]


class Entry(NamedTuple):
    """How to find one image in a TIFF again."""

    name: str | None
    flags: dict[str, Any]  # for TiffFile
    series: int = 0
    position: tuple[tuple[int, int], ...] = ()  # an axis of the series, and the index along it
    ome: OmeImage | None = None
    shared: Any = None  # as in `Part`

    def location(self) -> Location:
        flags = self.flags | ({"omexml": self.ome.xml()} if self.ome else {})
        return tuple(flags.items()), self.series


def list_tiff(path: Path) -> Contents:
    """Return the images in a TIFF."""
    entries, remarks = find_entries(path)
    return Contents([Part(str(entry.name), entry.shared) for entry in entries], remarks)


def find_entries(path: Path) -> tuple[list[Entry], list[str]]:
    """Return a TIFF's images, with distinct names, and remarks on what was passed over."""
    # Read as Micro-Manager's own format, each file of a set would hold every position.
    with TiffFile(path, is_mmstack=False) as tiff:
        images, companion = ome_images(tiff), companion_of(tiff)
    entries, has_previews = _ome_entries(path, images) if images else _plain_entries(path)
    if not entries:
        raise cut_short(path)
    names = name_parts([entry.name for entry in entries])
    remarks = [PREVIEWS] * has_previews + [_NO_COMPANION] * bool(companion and not images)
    return [e._replace(name=name) for e, name in zip(entries, names, strict=True)], remarks


@contextmanager
def opened(path: Path, location: Location) -> Iterator[tuple[TiffFile, Any]]:
    """Yield the file and the series at `location`."""
    flags, series = location
    with TiffFile(path, is_mmstack=False, **dict(flags)) as tiff:
        yield tiff, tiff.series[series]


def cut_short(path: Path) -> InputError:
    return InputError(f"{path} is cut short: it ends before its pixels do. Copy it again.")


def _ome_entries(path: Path, images: list[OmeImage]) -> tuple[list[Entry], bool]:
    # tifffile makes room for every page that the metadata promises, before it looks for one.
    n_pages = sum(image.n_planes for image in images)
    check_limit(path, n_pages, MAX_PAGES, "pages by its metadata", "Split it.")
    sides = [max(int(image.pixels.get(f"Size{axis}", 1)) for axis in "YX") for image in images]
    small = [image for image, side in zip(images, sides, strict=True) if _is_tiny(side, sides)]
    previews = [image for image in images if PREVIEW_NAME.search(image.name or "")]
    if len(small) == 1 and small[0].n_planes == 1 and not small[0].name:
        previews += small
    entries = []
    for image in [image for image in images if image not in previews] or images:
        place, files = image.place, image.files
        name = f"{place['well']}_{place['field']}" if place else image.name
        shared = (path.absolute().parent, files, image.element.get("ID"))
        entries.append(Entry(name, {}, ome=image, shared=shared if len(files) > 1 else None))
    return entries, len(entries) < len(images)


def _plain_entries(path: Path) -> tuple[list[Entry], bool]:
    flags = _plain_flags(path)
    with TiffFile(path, is_mmstack=False, **flags) as tiff:
        images = _without_previews(tiff.series)
        entries = []
        for series in images:
            axes = [k for k, axis in enumerate(series.axes) if axis in POSITION_AXES]
            name = series.name if len(images) > 1 else None
            for index in product(*(range(series.shape[axis]) for axis in axes)):
                position = tuple(zip(axes, index, strict=True))
                shared = (path.absolute().parent, index) if series.kind == "ndtiff" else None
                entries.append(
                    Entry(name, flags, tiff.series.index(series), position, None, shared)
                )
        # tifffile takes any page of a half, third or quarter the size for a pyramid's level.
        levels = [level.keyframe for series in images for level in series.levels[1:]]
        guessed = any(not (page.is_reduced or page.is_tiled) for page in levels)
        return entries, guessed or len(images) < len(tiff.series)


def _plain_flags(path: Path) -> dict[str, Any]:
    """Return which of a file's metadata to disregard, because it does not describe the pages."""
    flags: dict[str, Any] = {"is_ome": False}
    with TiffFile(path, is_mmstack=False, **flags) as tiff:
        found = tiff.series
        if found and found[0].kind == "imagej":
            page = found[0].keyframe
            n_planes = found[0].size // page.size
            n_pages = len(tiff.pages)
            more = n_pages > n_planes and tiff.pages.get(n_pages - 1).aspage().shape == page.shape
            return flags | ({"is_imagej": False} if more else {})
        if len(found) < 2 or any(s.kind != "shaped" or s.shape != s.keyframe.shape for s in found):
            return flags
        names = [series.name for series in found]
        alike = len({series.shape for series in _without_previews(found)}) == 1
        # A stack that was written page by page, unless each page was given a name of its own.
        return flags | ({"is_shaped": False} if alike and not all(names) else {})


def _without_previews(found: list[Any]) -> list[Any]:
    sides = [max(s.keyframe.imagelength, s.keyframe.imagewidth) for s in found]
    if found and found[0].kind in _SLIDE_KINDS:
        return found[:1]
    small = [s for s, side in zip(found, sides, strict=True) if _is_tiny(side, sides)]
    has_data = not all(map(_is_rendering, found))
    images = [
        series
        for series in found
        if not (
            series.keyframe.is_reduced
            or series.keyframe.is_mask
            or PREVIEW_NAME.search(series.name or "")
            or (small == [series] and len(series) == 1 and not series.name)
            or (has_data and _is_rendering(series) and _has_like_proportions(series, found))
        )
    ]
    return images or found[:1]


def _is_tiny(side: int, sides: list[int]) -> bool:
    return side <= MAX_THUMBNAIL and 4 * side <= max(sides)


def _is_rendering(series: Any) -> bool:
    """Tell one 8-bit page in colour or as JPEG, as cameras put beside their data for viewers."""
    page = series.keyframe
    for_display = page.samplesperpixel >= 3 or page.compression == COMPRESSION.JPEG
    return bool(len(series) == 1 and page.bitspersample <= 8 and for_display)


def _has_like_proportions(preview: Any, found: list[Any]) -> bool:
    height, width = preview.keyframe.imagelength, preview.keyframe.imagewidth
    pages = [series.keyframe for series in found if not _is_rendering(series)]
    return any(
        width <= page.imagewidth and abs(height - width * page.imagelength / page.imagewidth) < 2
        for page in pages
    )
