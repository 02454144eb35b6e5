"""The images that OME-XML describes, in a TIFF itself or in its companion file."""

import math
import re
from collections import defaultdict
from copy import deepcopy
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from tifffile import TiffFile, tiffcomment

from semicontour._files.limits import MAX_METADATA, check_limit
from semicontour._files.names import image_name

_DEFAULT_NAME = re.compile(r"image ?\d+", re.IGNORECASE)


@dataclass(frozen=True)
class OmeImage:
    """One image with pixels in the TIFF that was asked about."""

    element: Element
    catalogue: "_Catalogue"
    own: frozenset[str]  # the keys by which the XML refers to that TIFF

    @property
    def name(self) -> str | None:
        """The name that a person or a microscope gave it."""
        name = self.element.get("Name", "")
        return None if _DEFAULT_NAME.fullmatch(name) else name or None

    @property
    def pixels(self) -> Element:
        return self.element.findall("{*}Pixels")[0]

    @property
    def n_planes(self) -> int:
        samples = next((c.get("SamplesPerPixel") for c in self.pixels.findall("{*}Channel")), 1)
        sizes = (int(self.pixels.get(f"Size{axis}", 1)) for axis in "ZCT")
        return abs(math.prod(sizes)) // int(samples or 1)

    @property
    def files(self) -> frozenset[str]:
        """A key for each file that holds some of its planes."""
        return frozenset(map(_file_key, self.pixels.findall("{*}TiffData")))

    @property
    def place(self) -> dict[str, str]:
        return self.catalogue.places.get(self.element.get("ID", ""), {})

    def xml(self) -> str:
        """Return OME-XML of this image alone, so that tifffile opens no other image's files."""
        root, image = Element("OME", UUID="this file"), deepcopy(self.element)
        for data in image.findall("{*}Pixels/{*}TiffData"):
            if _file_key(data) in self.own:
                data[:] = []
            elif not len(data):  # it lies in the file that the XML came from
                ElementTree.SubElement(data, "UUID", FileName=self.catalogue.source)
            for uuid in data:
                uuid.text = _file_key(data) or self.catalogue.source
        root.extend([image, self.catalogue.modulo])
        return ElementTree.tostring(root, encoding="unicode")


class _Catalogue:
    """A parsed OME-XML document, with its images by the files that they lie in."""

    def __init__(self, root: Element, source: str) -> None:
        self.root, self.source = root, source
        self.by_file: dict[str, list[Element]] = defaultdict(list)
        self.keys_by_name: dict[str, str] = {}
        for image in root.findall("{*}Image"):
            planes = image.findall("{*}Pixels/{*}TiffData")
            for key in dict.fromkeys(map(_file_key, planes)):
                self.by_file[key].append(image)
            for data in planes:
                for uuid in data.findall("{*}UUID"):
                    self.keys_by_name[uuid.get("FileName", "").casefold()] = _file_key(data)
        self.modulo = Element("StructuredAnnotations")  # further axes, folded into Z, C or T
        notes = root.findall("{*}StructuredAnnotations/*")
        self.modulo.extend([n for n in notes if n.get("Namespace", "").endswith("modulo")])
        self.places = _read_places(root, image_name(source.removesuffix(".companion.ome")))


def companion_of(tiff: TiffFile) -> Path | None:
    """Return the file in which `tiff` says that its metadata is kept."""
    catalogue = _parse(tiff.ome_metadata or "", tiff.filename)
    pointer = catalogue.root.find("{*}BinaryOnly") if catalogue else None
    if pointer is None:
        return None
    return Path(tiff.filehandle.dirname, re.split(r"[/\\]", pointer.get("MetadataFile", ""))[-1])


def ome_images(tiff: TiffFile) -> list[OmeImage]:
    """Return the images that have planes in `tiff`. Nothing, if no sound XML describes any."""
    catalogue = _parse(tiff.ome_metadata or "", tiff.filename)
    if catalogue is None:
        return []
    uuid, own = catalogue.root.get("UUID"), {""}
    if companion := companion_of(tiff):
        catalogue, own = _read_companion(companion), set()
        if catalogue is None:
            return []
    if uuid in catalogue.by_file:
        own.add(str(uuid))
    elif key := catalogue.keys_by_name.get(tiff.filename.casefold()):
        own.add(key)
    elif len(catalogue.by_file) == 1 and not companion:  # it was renamed
        own.update(catalogue.by_file)
    images = dict.fromkeys(image for key in sorted(own) for image in catalogue.by_file.get(key, ()))
    return [OmeImage(image, catalogue, frozenset(own)) for image in images]


def _file_key(data: Element) -> str:
    """Return what tells the file of a TiffData element; "" for the file that holds the XML."""
    uuid = data.find("{*}UUID")
    return "" if uuid is None else (uuid.text or "").strip() or uuid.get("FileName", "")


@lru_cache(maxsize=2)
def _parse(xml: str | bytes, source: str) -> _Catalogue | None:
    try:
        return _Catalogue(ElementTree.fromstring(xml), source)
    except ElementTree.ParseError:
        return None


def _read_companion(path: Path) -> _Catalogue | None:
    if not path.is_file():
        return None
    status = path.stat()
    return _parse_companion(path, (status.st_size, status.st_mtime_ns))


@lru_cache(maxsize=2)  # every file of a plate points to the same one
def _parse_companion(path: Path, stamp: tuple[int, int]) -> _Catalogue | None:
    with path.open("rb") as stream:
        if stream.read(2) in (b"II", b"MM"):
            return _parse(tiffcomment(path) or "", path.name)
    check_limit(path, stamp[0], MAX_METADATA, "bytes of metadata", "Split its images.")
    return _parse(path.read_bytes(), path.name)


def _read_places(root: Element, default_name: str) -> dict[str, dict[str, str]]:
    places = {}
    for plate in root.findall("{*}Plate"):
        for well in plate.findall("{*}Well"):
            row, column = int(well.get("Row", 0)), int(well.get("Column", 0))
            letters = chr(ord("A") + row // 26 - 1) * (row >= 26) + chr(ord("A") + row % 26)
            for field, image in enumerate(well.findall("{*}WellSample/{*}ImageRef")):
                places[image.get("ID", "")] = {
                    "plate": plate.get("Name") or default_name,
                    "well": f"{letters}{column + 1}",
                    "field": str(field),
                }
    return places
