"""Turn the arguments of `fit` into painted sections and unlabeled volumes."""

from dataclasses import dataclass, replace

import numpy as np

from semicontour._errors import InputError
from semicontour._inputs import Job, Source, gather
from semicontour._inputs.job import Arguments
from semicontour._inputs.layout import learn_layout
from semicontour._inputs.paint.slices import SlicePaint, split_paint
from semicontour._inputs.pairing import Pair
from semicontour._inputs.source import as_source, shape_without
from semicontour._survey.calibration import pixel_size_of
from semicontour._volumes.levels import measure_volume
from semicontour._volumes.painted import Section, section_image
from semicontour._volumes.volume import (
    Sides,
    Volume,
    require_volume,
    split_volumes,
    stated_voxel,
)
from semicontour._workers import Workers

MOST_SECTIONS = 48  # of one volume; neighbouring slices of whole masks teach little more


@dataclass(frozen=True, eq=False)
class VolumeJob(Job):
    """All that training on volumes learns from. Its `painted` planes are `SectionImage`."""

    volumes: list[Volume]  # painted or not
    voxel_shape: Sides
    pixel_size: float | None  # in µm


def gather_volumes(arguments: Arguments, voxel_size: Sides | None, workers: Workers) -> VolumeJob:
    """Find the painted slices of the volumes, and read each as a 2-D image with its paint."""
    pairs = arguments.pairs
    films = zip(pairs, workers.map(_split_film, pairs.values()), strict=True)
    found = {i: frames for i, frames in films if any(frames)}
    if not found:
        names = ", ".join(pair.paint.name for pair in pairs.values()) or "any volume"
        raise InputError(f"There is no paint in {names}. Outline a few objects with label 1.")

    images = {i: replace(pairs[i].image, channel_axis=pairs[i].channel_axis) for i in found}
    axes = [(pairs[i].image, pairs[i].channel_axis) for i in found]
    layout = learn_layout(axes, arguments.channel_axis, notes=False)
    # The first volume that states its voxels gives the unit of all sizes.
    leader = max(images.values(), key=lambda image: stated_voxel(image, check=False) is not None)
    first = split_volumes(leader, layout, voxel_size, None, None)[0][0]
    pixel_size = None if voxel_size else pixel_size_of(first.planes[0])

    def split(source: Source) -> list[Volume]:
        return split_volumes(source, layout, voxel_size, first.voxel, pixel_size)[0]

    volumes: list[Volume] = []
    sections, paint, complete = [], [], []
    for i, frames in found.items():
        volumes += (own := split(images[i]))
        for volume, slices in zip(own, frames, strict=True):
            if not slices:
                continue
            levels = measure_volume(volume, workers)
            for where, labels in slices[:: len(slices) // (MOST_SECTIONS + 1) + 1]:
                sections.append(section := Section(volume, levels, where))
                paint.append(Source(section.square(labels), f"{pairs[i].paint.name}, {where}"))
                complete.append(arguments.complete[i])

    left_out = []
    for name, image in arguments.others(found):
        try:
            volumes += split(as_source(image, name))
        except InputError as error:
            left_out.append((name, str(error)))
    flat = workers.map(section_image, sections)
    job = workers.run(lambda: gather(flat, paint, complete=complete, style=arguments.style))
    # A channel that is empty on the painted slices may not be so in the volume.
    channels = tuple(range(layout.n_channels))
    painted = [
        replace(p, plane=replace(p.plane, channels=channels, tint=None)) for p in job.painted
    ]
    return VolumeJob(painted, [], layout, left_out, volumes, first.voxel, pixel_size)


def _split_film(pair: Pair) -> list[list[SlicePaint]]:
    """Return the painted slices of each frame."""
    require_volume(pair.image, shape_without(pair.image.shape, pair.channel_axis))
    if pair.colour_axis is not None:
        raise InputError(f"{pair.paint.name} is in colour. Paint a volume with labels.")
    return [split_paint(pair.paint.data, frame) for frame in np.ndindex(pair.paint.shape[:-3])]
