"""The pixel size in the text files that electron microscopes write beside their pictures."""

import re
from contextlib import suppress
from pathlib import Path

from semicontour._files.geometry import Geometry, in_microns

MAX_SIDECAR = 2**16  # bytes that are read; theirs have a few thousand


def from_sidecar(path: Path, width: int) -> Geometry:
    """Return the calibration of the picture `path`, which is `width` pixels wide."""
    with suppress(ArithmeticError, LookupError, ValueError):
        if notes := _read(path.with_name(f"{path.stem}-{path.suffix[1:]}.hdr")):  # TESCAN
            return in_microns(notes.get("PixelSizeY"), notes["PixelSizeX"], "m")
        notes = _read(path.with_suffix(".txt")) or _read(path.with_suffix(".TXT"))
        # A picture of another width was resized or cropped, and there is no telling which.
        described = re.findall(r"\d+", notes.get("DataSize") or notes.get("$CM_FULL_SIZE") or "")
        if described and int(described[0]) != width:
            return Geometry()
        if "[SemImageFile]" in notes:  # Hitachi
            return in_microns(None, notes["PixelSize"], "nm")
        length, unit = re.findall(r"([\d.]+)\s*(\S+)", notes["$$SM_MICRON_MARKER"])[0]  # JEOL
        return in_microns(None, float(length) / float(notes["$$SM_MICRON_BAR"]), unit)
    return Geometry()


def _read(path: Path) -> dict[str, str]:
    """Return the lines "key=value" or "key value" of a file, or nothing if there is none."""
    try:
        with path.open("rb") as stream:
            content = stream.read(MAX_SIDECAR)
    except OSError:
        return {}
    wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    try:
        text = content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("latin-1")
    lines = (re.split(r"\s*=\s*|\s+", line.strip(), maxsplit=1) for line in text.splitlines())
    return {key: "".join(value) for key, *value in lines}
