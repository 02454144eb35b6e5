"""A painted slice of a volume, as a 2-D image that is read like any other."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from semicontour._channels.resample import scaled_length
from semicontour._files.geometry import Geometry
from semicontour._inputs import Levels, Plane, Source
from semicontour._inputs.paint.slices import Slice
from semicontour._volumes.levels import VolumeLevels, read_box
from semicontour._volumes.sections import (
    facing,
    in_plane,
    section_weights,
    stretch,
    working_section,
)
from semicontour._volumes.volume import (
    Volume,
    whole,
)


class Section(NamedTuple):
    """A painted slice, and where it lies."""

    volume: Volume
    levels: VolumeLevels
    where: Slice

    @property
    def side(self) -> float:
        """That of its pixels once they are made square, in the unit of the volume's voxel."""
        return float(min(in_plane(self.volume.voxel, self.where.axis)))

    def read(self, mixing: NDArray[np.float32], scale: float | None) -> NDArray[np.float32]:
        """Return its colours in square pixels; with their `scale`, its neighbourhood too.

        Without that, pixels that are not valid are NaN.
        """
        (axis, place), volume = self.where, self.volume
        spacing = tuple(side / self.side for side in volume.voxel)
        across = (scale or 1) * spacing[axis]
        reach = section_weights(len(mixing), across).shape[2] // 2 if scale else 0
        box = list(whole(volume.shape))
        box[axis] = slice(max(0, place - reach), min(volume.shape[axis], place + reach + 1))
        colours, valid = read_box(volume, self.levels, mixing, tuple(box))
        if scale:  # the neighbours lie at their working distances, but the section is not shrunk
            spacing = (*spacing[:axis], across, *spacing[axis + 1 :])
            return working_section(colours, spacing, axis, place - box[axis].start)
        return stretch(facing(np.where(valid, colours, np.nan), axis)[:, 0], self._stretch())

    def square(self, labels: NDArray[Any]) -> NDArray[Any]:
        """Return its (h, w) paint in square pixels."""
        for axis, factor in enumerate(self._stretch()):
            n = labels.shape[axis]
            taken = (np.arange(scaled_length(n, factor)) + 0.5) / factor
            labels = labels.take(np.minimum(taken.astype(int), n - 1), axis)
        return labels

    def _stretch(self) -> list[float]:
        return [side / self.side for side in in_plane(self.volume.voxel, self.where.axis)]


@dataclass(frozen=True, eq=False, kw_only=True)
class SectionImage(Source):
    """A `Section` as a normalised 2-D image, which is read like any painted one."""

    section: Section
    geometry: Geometry  # says how large its pixels are beside those of the other sections


def section_image(section: Section) -> SectionImage:
    """Read a section with all its channels."""
    volume = section.volume
    pixels = section.read(np.eye(volume.planes[0].n_channels, dtype=np.float32), None)
    geometry = Geometry(steps=dict.fromkeys("YX", section.side), unit="µm")
    name = f"{volume.name}, {section.where}"
    return SectionImage(pixels, name, 0, section=section, geometry=geometry)


def section_levels(plane: Plane) -> Levels:
    """Return the levels that leave a `SectionImage` as it is."""
    assert isinstance(plane.source, SectionImage)
    levels = plane.source.section.levels.levels
    zeros, none = np.zeros_like(levels.low), np.float32(np.nan)
    return levels._replace(
        low=zeros, span=zeros + 1, padding=zeros + none, overlay=levels.overlay * none, blank=False
    )
