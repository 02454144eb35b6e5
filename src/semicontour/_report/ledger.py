"""What a batch remembers in its folder, so that a later run can still write whole tables.

Objects can be measured again from their file. Confidence, warnings and settings cannot.
"""

import hashlib
import json
import zlib
from numbers import Real
from pathlib import Path
from types import UnionType
from typing import Any, NamedTuple, get_args, get_origin, get_type_hints

from semicontour._files.atomic import atomic_path
from semicontour._model import Model
from semicontour._report.measured import Measured

FOLDER = ".semicontour"
_ENDING = ".image.json"


class Entry(NamedTuple):
    """How one image was segmented."""

    image: str  # its absolute address
    segments: str  # the name of the file of its objects
    channel_axis: int | None
    size: list[float] | None  # of a pixel or voxel in µm, if one was given
    model: int  # see `model_checksum`
    objects: int  # see `objects_checksum`
    threshold: float
    min_size: float
    drop_edge: bool
    link: bool
    filters: list[list[Any]]  # the fields of each `Filter`
    ndim: int
    confidence: float | None
    warning: str


def _fits(value: Any, annotation: Any) -> bool:
    kinds = get_args(annotation) if isinstance(annotation, UnionType) else (annotation,)
    return any(isinstance(value, Real if k is float else get_origin(k) or k) for k in kinds)


class Ledger:
    """The hidden folder in `out`. What is missing or damaged in it is simply not known."""

    def __init__(self, out: Path) -> None:
        self._folder = out / FOLDER

    def entries(self) -> dict[str, Entry]:
        """Return every image's entry, by the name of its file of objects."""
        entries = {}
        for path in self._folder.glob(f"*{_ENDING}"):
            fields = self._read(path)
            values = [fields.get(name) for name in Entry._fields]
            if all(map(_fits, values, get_type_hints(Entry).values())):
                entry = Entry._make(values)
                entries[Path(entry.segments).name] = entry
        return entries

    def enter(self, entry: Entry) -> None:
        # A file each, so that a killed batch loses nothing and a long one rewrites nothing.
        name = hashlib.sha256(entry.segments.encode(errors="replace")).hexdigest()[:16]
        self._write(self._folder / f"{name}{_ENDING}", entry._asdict())

    def may_replace(self, path: Path) -> bool:
        """Tell whether `path` is missing, or just as a batch wrote it."""
        known = self._read(self._folder / f"{path.name}.json")
        return not path.exists() or (path.is_file() and known.get("sha256") == _digest(path))

    def claim(self, path: Path) -> None:
        """Note that a batch wrote `path`."""
        self._write(self._folder / f"{path.name}.json", {"sha256": _digest(path)})

    def _read(self, path: Path) -> dict[str, Any]:
        try:
            fields = json.loads(path.read_bytes())
        except (OSError, ValueError):
            return {}
        return fields if isinstance(fields, dict) else {}

    def _write(self, path: Path, fields: dict[str, Any]) -> None:
        with atomic_path(path) as partial:
            partial.write_text(json.dumps(fields, indent=1, default=lambda n: n.item()), "ascii")


def model_checksum(model: Model) -> int:
    """Return a number that tells one model from another."""
    facts = (
        model.report.paint,
        model.report.quality,
        model.threshold,
        sorted(model.settings.items()),
    )
    return zlib.crc32(json.dumps(facts, default=float).encode())


def objects_checksum(image: Measured) -> int:
    """Return a number that changes when the objects do, but not with their pixel size."""
    table, steps = image.table or {}, image.geometry.steps if image.geometry.pixel_size else {}
    pixels = table["volume"] / steps.get("Z", 1) if "volume" in table else table["area"]
    pixels = pixels / (steps.get("Y", 1) * steps.get("X", 1))
    return zlib.crc32(
        table["label"].astype("<i8").tobytes() + pixels.round().astype("<i8").tobytes()
    )


def _digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
