"""The project file: a ZIP archive of one JSON text, raw arrays and the model's own file."""

import json
import math
import zipfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from pydantic import ValidationError

from napari_semicontour._project_file.records import VERSION, ArrayHeader, ProjectRecord
from semicontour import InputError
from semicontour._bridge.files import BOUNDED_PACKINGS, DAMAGE, atomic_path

INDEX, MODEL = "project.json", "model.semicontour"
MAX_INDEX = 2**26  # bytes of JSON
MAX_UNPACKED = 2**32  # bytes in all


def write_project(path: Path, project: ProjectRecord, model: bytes | None) -> None:
    """Write a project whole or not at all."""
    with (
        atomic_path(path) as partial,
        zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        members = _Members(archive)
        index = json.dumps(project.model_dump(context=members), separators=(",", ":"))
        archive.writestr(INDEX, index)
        if model is not None:
            archive.writestr(MODEL, model, zipfile.ZIP_STORED)
        if len(index) > MAX_INDEX or sum(x.file_size for x in archive.infolist()) > MAX_UNPACKED:
            raise InputError(f"{path.name} would be too large to open. Close some images first.")


def read_project(path: Path) -> tuple[ProjectRecord, bytes | None]:
    """Read and check a project. Its model comes back as the bytes of a model file."""
    with path.open("rb") as stream:
        try:
            archive = zipfile.ZipFile(stream)
            members = _Members(archive)
            index = json.loads(members.read(INDEX, MAX_INDEX))
            if index["format"] != "semicontour-project":
                raise ValueError("it is in another format")
            if index["version"] > VERSION:
                raise InputError(
                    f"{path.name} has project format {index['version']}, and this release reads "
                    f"up to {VERSION}. Update napari-semicontour."
                )
            project = ProjectRecord.model_validate(index, context=members)
            return project, members.read(MODEL) if MODEL in archive.namelist() else None
        except InputError:
            raise
        except DAMAGE as error:
            raise InputError(
                f"{path.name} is damaged, too large, or no SemiContour project ({_reason(error)}). "
                "Open another copy of it."
            ) from error


def _reason(error: Exception) -> str:
    if isinstance(error, ValidationError):
        first = error.errors()[0]
        return f"{'.'.join(map(str, first['loc']))}: {first['msg']}"[:200]
    return f"{error} is missing"[:200] if isinstance(error, KeyError) else str(error)[:200]


class _Members:
    """Moves arrays between the records and the archive, within the limit on memory."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._count = 0
        self._left = MAX_UNPACKED

    def store(self, array: NDArray) -> dict[str, object]:
        name, self._count = f"arrays/{self._count}", self._count + 1
        self._archive.writestr(name, array.astype(array.dtype.newbyteorder("<")).tobytes())
        return {"member": name, "dtype": array.dtype.name, "shape": array.shape}

    def load(self, header: ArrayHeader) -> NDArray:
        dtype = np.dtype(header.dtype).newbyteorder("<")
        size = math.prod(header.shape) * dtype.itemsize
        if self._archive.getinfo(header.member).file_size != size:
            raise ValueError(f"{header.member} does not have the size of shape {header.shape}")
        values = np.frombuffer(self.read(header.member), dtype)
        return values.reshape(header.shape).astype(header.dtype)

    def read(self, name: str, limit: int = MAX_UNPACKED) -> bytes:
        info = self._archive.getinfo(name)
        if info.compress_type not in BOUNDED_PACKINGS:
            raise ValueError(f"{name} has an unknown compression")
        if info.file_size > min(limit, self._left):
            raise ValueError(f"{name} goes past the limit of {limit:,} bytes")
        self._left -= info.file_size
        with self._archive.open(info) as member:
            return member.read(info.file_size)  # without a size, it unpacks all that is there
