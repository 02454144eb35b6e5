"""Result files, paired with their truth and read plane by plane."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from semicontour._errors import InputError
from semicontour._files import (
    Pairing,
    find_images,
    find_paint,
    image_name,
    open_image,
    open_labels,
    open_paint,
    pair_paint,
)
from semicontour._files.limits import check_limit
from semicontour._files.pairing import is_one_file
from semicontour._inputs import Source
from semicontour._inputs.label_images import Kind
from semicontour._metrics import arguments
from semicontour._metrics.evaluation import Case
from semicontour._objects.mask_objects import read_objects

KINDS = ("contours", "segments")
MAX_PIXELS = 2**26  # of one file; scoring takes some 60 bytes a pixel
BY_SLICE = (
    "Stacks are scored slice by slice. An object counts once in each slice that shows it, "
    "so these are not the scores of 3-D objects."
)

Tell = Callable[[str], None]


def read_cases(
    results: Sequence[Path], truths: Sequence[Path], warn: Tell, note: Tell
) -> dict[str, list[Case]]:
    """Return the cases of each of `KINDS`.

    `warn` hears of each result or truth left out. `note` hears of each that holds no plain ids,
    and of stacks.
    """
    files, named = find_images(results), all(is_one_file([path]) for path in results)
    by_image = _group_results(files, alone=named and len(files) == 1)
    own = {path.resolve() for kinds in by_image.values() for path in kinds.values()}
    others = [path for path in find_paint(truths) if path.resolve() not in own]
    if named and is_one_file(truths) and len(by_image) == len(others) == 1:
        pairing = Pairing([(next(iter(by_image)), others[0])], [], [])
    else:
        pairing = pair_paint(list(by_image), others)
    if not pairing.pairs:
        raise InputError(
            f"No truth in {', '.join(map(str, truths))} is named after a result. "
            f"Name it after its image, as in {image_name(next(iter(by_image)))}.png."
        )
    for problem in pairing.problems:
        warn(problem)
    for image in pairing.unpainted:
        warn(f"{' and '.join(map(str, by_image[image].values()))}: no truth, so not scored.")

    annotators = defaultdict(list)
    for image, truth in pairing.pairs:
        annotators[image].append(truth)
    cases: dict[str, list[Case]] = {kind: [] for kind in KINDS}
    notes: list[str] = []
    for image, paths in annotators.items():
        for kind, path in by_image[image].items():
            cases[kind] += _read(path, kind, paths, notes.append)
    for remark in dict.fromkeys(notes):
        note(remark)
    return cases


def _group_results(paths: list[Path], alone: bool) -> dict[Path, dict[str, Path]]:
    """The files of each kind, by the path that their image would have beside them.

    A file that was given `alone` may have any name. It holds contours if it has fractions.
    """
    groups: dict[Path, dict[str, Path]] = defaultdict(dict)
    for path in paths:
        name, _, kind = image_name(path).rpartition("_")
        if name and kind in KINDS:
            earlier = groups[path.with_name(f"{name}.tif")].setdefault(kind, path)
            if earlier != path:
                raise InputError(f"{earlier} and {path} are results for one image. Give one.")
    if alone and not groups:
        file = open_image(paths[0])
        _check_size(paths[0], file.shape)
        fractions = file.dtype.kind == "f" and (np.modf(np.asarray(file))[0] != 0).any()
        return {paths[0]: {"contours" if fractions else "segments": paths[0]}}
    if not groups:
        raise InputError(
            f"None of the results, such as {paths[0]}, is named NAME_contours or NAME_segments. "
            "Name them so, as predict does."
        )
    return groups


def _check_size(path: Path, shape: tuple[int, ...]) -> None:
    check_limit(path, math.prod(shape), MAX_PIXELS, "values to score", "Score a part of it.")


def _read(path: Path, kind: str, truth_paths: list[Path], note: Tell) -> list[Case]:
    file = open_image(path)
    if kind == "contours" and file.axes.endswith("C"):
        raise InputError(f"{path} is in colour. Save contours as one grey channel.")
    _check_size(path, file.shape)
    result = np.asarray(file if kind == "contours" else open_labels(path).data)
    truths = []
    for truth_path in truth_paths:
        truth = open_paint(truth_path, result.shape).data
        if tuple(truth.shape) != result.shape:
            raise InputError(
                f"{truth_path} has shape {tuple(truth.shape)} but {path} has {result.shape}. "
                "Give truth of the result's shape."
            )
        truths.append(_as_ids(np.asarray(truth), "truth", truth_path, note))
    if kind == "segments":
        result = _as_ids(result, "result", path, note)
        if math.prod(result.shape[:-2]) > 1:
            note(BY_SLICE)

    of_result = f"result {path}"
    convert = arguments.as_strength if kind == "contours" else arguments.as_objects
    return [
        Case(
            convert(arguments.as_map(result[index], of_result), of_result),
            [truth[index] for truth in truths],
        )
        for index in np.ndindex(result.shape[:-2])
    ]


def _as_ids(labels: arguments.Map, role: str, path: Path, note: Tell) -> arguments.Map:
    """Number the objects of a mask as `measure` does. Lines stay, since they are contours too."""
    arguments.check_whole(labels, f"{role} {path}")
    if not np.isfinite(labels).all() or labels.min() < 0:
        return labels
    objects, kind = read_objects(Source(labels, f"The {role} {path}", None))
    if kind is not Kind.IDS:
        note(f"{path} was read as {kind.value}.")
    planes = [objects.data[*index, :, :] for index in np.ndindex(labels.shape[:-2])]
    lines = kind in (Kind.DRAWING, Kind.INVERTED_DRAWING) or arguments.are_thin(planes[0] > 0)
    return labels if lines else np.reshape(planes, labels.shape)
