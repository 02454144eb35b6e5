"""Which images a batch takes, and what it writes for each."""

import os
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from semicontour._errors import InputError
from semicontour._files import files_of, join_channels, open_image, split_companions
from semicontour._files.addresses import name_parts
from semicontour._files.listing import Note, Paths, find_images, name_some
from semicontour._files.names import distinct_names
from semicontour._inputs import Layout
from semicontour._large.naming import Outputs, name_outputs


class Plan(NamedTuple):
    outputs: dict[Path, Outputs]
    companions: list[Path]  # inputs that are another's paint, results or by-products


def plan_batch(paths: Paths, out: Path, layout: Layout, note: Note) -> Plan:
    """List the images and name their outputs. Channels are joined if the model needs that."""
    images, companions = split_companions(find_images(paths, note))
    if layout.n_channels > 1:
        apart = set(images)
        images = join_channels(images, _are_single_channels)
        if joined := [image for image in images if image not in apart]:
            note(f"Joined as the channels of one image: {name_some(joined)}.")
    planned = name_outputs(images, out)
    ours = {os.path.realpath(path) for outputs in planned.values() for path in outputs}
    results = [image for image in images if os.path.realpath(image) in ours]
    for result in results:
        del planned[result]
    return Plan(planned, companions + results)


def plate_tables(images: Sequence[Path], out: Path) -> dict[Path, list[Path]]:
    """Return the one table of each plate, with its fields. A lone field keeps its own table."""
    plate_of: dict[Path, str] = {}  # by file, so that a field that cannot be opened counts too
    for image in images:
        with suppress(InputError):
            file = files_of(image)[0]
            if file not in plate_of:
                plate_of[file] = open_image(image).geometry.place.get("plate", "")
    plates = defaultdict(list)
    for image in images:
        if plate := plate_of.get(files_of(image)[0]):
            plates[image.with_name(name_parts([plate])[0])].append(image)
    names = distinct_names([plate for plate, fields in plates.items() if len(fields) > 1])
    return {out / f"{name}_objects.csv": plates[plate] for plate, name in names.items()}


def _are_single_channels(files: list[Path]) -> bool:
    try:
        images = [open_image(file) for file in files]
    except InputError:  # each is then tried, and named, by itself
        return False
    return all("C" not in image.axes and image.shape == images[0].shape for image in images)
