"""The model file: a ZIP archive of one JSON record and plain arrays. See docs/formats.md."""

import json
import math
import os
import zipfile
from collections.abc import Iterable
from dataclasses import asdict, fields
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from semicontour._channels.learned import Filters
from semicontour._errors import InputError
from semicontour._files.atomic import atomic_path
from semicontour._files.damage import BOUNDED_PACKINGS, DAMAGE, require
from semicontour._forest.forest import ARRAYS, Forest
from semicontour._inputs import Layout
from semicontour._model.checks import MAX_STAGES, check_model, check_widths
from semicontour._model.model import Detector, Model
from semicontour._model.old_versions import upgrade
from semicontour._model.report import Report
from semicontour._network.unet import Network, layer_shapes
from semicontour._paper.forest import EDGE_ARRAYS, EdgeForest, PaperForests

FORMAT, VERSION = "semicontour-model", 3
RECORD = "model.json"
MAX_BYTES = 2**30  # unpacked
MAX_RECORD_BYTES = 2**25
PLAIN = [field.name for field in fields(Model) if field.name not in ("mixing", "detector")]


def save_model(model: Model, path: str | os.PathLike[str]) -> None:
    """Write `model` to `path`, which never holds half a file."""
    with atomic_path(path) as partial, partial.open("wb") as file:
        write_model(model, file)


def load_model(path: str | os.PathLike[str]) -> Model:
    """Read the model at `path`."""
    if not os.path.isfile(path):
        raise InputError(f"There is no model file {os.fspath(path)}. Check the path.")
    with open(path, "rb") as file:
        return read_model(file, os.fspath(path))


def write_model(model: Model, file: IO[bytes]) -> None:
    """Write `model` to an open file. Equal models give equal bytes."""
    record = {name: getattr(model, name) for name in PLAIN}
    stages, networks, gains, forest_share, paper = model.detector
    record |= {"format": FORMAT, "version": VERSION, "gains": gains, "forest_share": forest_share}
    record |= {"stages": [*map(_describe, stages)], "networks": [one.widths for one in networks]}
    record["paper"] = [forest.n_votes for forest in paper or () if forest]
    arrays = {"mixing": model.mixing}
    for i, edges in enumerate(filter(None, paper or ())):
        arrays |= {f"paper{i}/{name}": getattr(edges, name) for name in EDGE_ARRAYS}
    for i, network in enumerate(networks):
        for name, layers in network._asdict().items():
            arrays |= {f"network{i}/{name}{j}": array for j, array in enumerate(layers)}
    for i, forest in enumerate(stages):
        arrays |= {f"stage{i}/{name}": getattr(forest, name) for name in ARRAYS}
        if forest.filters:
            arrays |= {f"stage{i}/{name}": a for name, a in forest.filters._asdict().items()}
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        with archive.open(RECORD, "w") as member:
            member.write(json.dumps(record, default=asdict, indent=1).encode())
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w") as member:
                np.lib.format.write_array(member, np.ascontiguousarray(array), (1, 0), False)


def read_model(file: IO[bytes], name: str) -> Model:
    """Read a model from an open file, and check all that the kernels will rely on."""
    try:
        with zipfile.ZipFile(file) as archive:
            record = _read_record(archive)
            if record["version"] <= VERSION:
                return _read_parts(archive, upgrade(record))
    except DAMAGE as error:
        raise InputError(
            f"{name} is damaged, or is not a SemiContour model ({error}). "
            "Choose another file, or copy or train the model again."
        ) from error
    raise InputError(
        f"{name} has format version {record['version']}, but this release reads up to {VERSION}. "
        "Update napari-semicontour."
    )


def _describe(forest: Forest) -> dict[str, Any]:
    filters = forest.filters is not None
    return {"votes": forest.n_votes, "filters": filters, "gains": forest.gains, "haze": forest.haze}


def _read_record(archive: zipfile.ZipFile) -> dict[str, Any]:
    members = archive.infolist()
    require(RECORD in archive.namelist(), f"it has no {RECORD}")
    require(sum(m.file_size for m in members) <= MAX_BYTES, "it unpacks to more than 1 GiB")
    require(archive.getinfo(RECORD).file_size <= MAX_RECORD_BYTES, f"{RECORD} is too long")
    methods = {member.compress_type for member in members}
    require(methods <= BOUNDED_PACKINGS, "unknown compression")
    with archive.open(RECORD) as member:
        record = json.loads(member.read(MAX_RECORD_BYTES))
    require(isinstance(record, dict) and record.get("format") == FORMAT, "it has another format")
    require(type(record["version"]) is int and record["version"] >= 1, "it has no version")
    return record


def _read_parts(archive: zipfile.ZipFile, record: dict[str, Any]) -> Model:
    paper = _read_paper(archive, record["paper"])
    fewest = 0 if paper or (record["networks"] and record["voxel_shape"]) else 1
    require(fewest <= len(record["stages"]) <= MAX_STAGES, "the number of stages is out of range")
    check_widths(record["networks"])
    stages = tuple(_read_stage(archive, *stage) for stage in enumerate(record["stages"]))
    networks = tuple(_read_network(archive, *one) for one in enumerate(record["networks"]))
    values = {name: record[name] for name in PLAIN}
    report = {**values["report"]}
    for pairs in ("paint", "left_out"):
        report[pairs] = [(name, text) for name, text in report[pairs]]
    if report.get("quality_range") is not None:
        report["quality_range"] = tuple(report["quality_range"])
    values |= {
        "layout": Layout(**values["layout"]),
        "report": Report(**report),
        "scales": tuple(values["scales"]),
        "mixing": _read_array(archive, "mixing"),
        "voxel_shape": values["voxel_shape"] and tuple(values["voxel_shape"]),
        "looks": tuple(map(tuple, values["looks"])),
        "detector": Detector(
            stages, networks, tuple(record["gains"]), record["forest_share"], paper
        ),
    }
    model = Model(**values)
    check_model(model)
    return model


def _read_stage(archive: zipfile.ZipFile, i: int, stage: dict[str, Any]) -> Forest:
    def read(names: Iterable[str]) -> list[NDArray[Any]]:
        return [_read_array(archive, f"stage{i}/{name}") for name in names]

    filters = Filters._make(read(Filters._fields)) if stage["filters"] else None
    plain = stage["votes"], filters, tuple(stage["gains"]), stage["haze"]
    return Forest._make([*read(ARRAYS), *plain])


def _read_paper(archive: zipfile.ZipFile, votes: list[int]) -> PaperForests | None:
    require(isinstance(votes, list) and len(votes) <= 2, "the paper's method has two forests")
    forests = [
        EdgeForest._make([*(_read_array(archive, f"paper{i}/{name}") for name in EDGE_ARRAYS), n])
        for i, n in enumerate(votes)
    ]
    return PaperForests(*forests) if forests else None


def _read_network(archive: zipfile.ZipFile, i: int, widths: list[int]) -> Network:
    convolutions, projections = layer_shapes(widths)
    counts = len(convolutions), len(convolutions) + 1, len(projections)
    return Network._make(
        tuple(_read_array(archive, f"network{i}/{name}{j}") for j in range(n))
        for name, n in zip(Network._fields, counts, strict=True)
    )


def _read_array(archive: zipfile.ZipFile, name: str) -> NDArray[Any]:
    """Read one array, taking no more memory than the archive says that it holds."""
    size = archive.getinfo(f"{name}.npy").file_size
    with archive.open(f"{name}.npy") as member:
        require(np.lib.format.read_magic(member) == (1, 0), f"{name} is in an unknown format")
        shape, fortran, dtype = np.lib.format.read_array_header_1_0(member)
        require(dtype.kind in "iuf" and not fortran, f"{name} is not an array of numbers")
        size -= member.tell()
        require(math.prod(shape) * dtype.itemsize == size, f"{name} has the wrong length")
        array = np.frombuffer(member.read(size), dtype).reshape(shape)
    return array.astype(dtype.newbyteorder("="))
