"""One image of a batch, from its prediction to its files."""

import errno
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from semicontour._errors import InputError
from semicontour._files import ImageFile, export, open_image, write_table
from semicontour._hierarchy.assessment import NO_OBJECTS
from semicontour._large.canvas import canvas
from semicontour._large.naming import Outputs
from semicontour._large.prediction import Prediction
from semicontour._large.runner import ClusterLostError
from semicontour._objects import LabelledImage
from semicontour._objects.mask_objects import Objects
from semicontour._report.filtering import filter_objects
from semicontour._report.measured import calibration_of, measure_image
from semicontour._report.pixel_sizes import Size
from semicontour._report.settings import Filter
from semicontour._report.tables import table_of_objects
from semicontour._volumes.volume import stated_voxel


@dataclass(eq=False)
class Job:
    path: Path
    outputs: Outputs
    to_write: list[Path]
    size: Size = None  # in place of the file's own
    ndim: int = 2
    problem: str | None = None
    image: ImageFile = field(init=False)
    prediction: Prediction = field(init=False)

    def arrays(self) -> list[Path | None]:
        """Return where to write the contours and the objects; None for what is there."""
        return [path if path in self.to_write else None for path in self.outputs[:2]]

    def read_image(self) -> ImageFile:
        """Return the image, with the channel axis that the model found in it, and its `size`."""
        axis, geometry = self.prediction.fields[0].channel_axis, self.image.geometry
        if self.size is not None:
            geometry = calibration_of([self.image], self.size)
        return replace(self.image, channel_axis=axis, geometry=geometry)

    def take_voxel_size(self) -> list[str]:
        """Give a volume its `size`. Return remarks on what had to be assumed of it."""
        if isinstance(self.size, Sequence) and len(self.size) == 3:
            self.image = replace(self.image, geometry=calibration_of([self.image], self.size))
        remarks = []
        if self.image.geometry.axes == "T":
            remarks.append(f"{self.path} is a film by its axes, but was taken for a volume.")
        if stated_voxel(self.image, check=False) is None:
            remarks.append(
                f"{self.path} states no voxel size. It was segmented as if its voxels were those "
                "of the painted volumes, and is measured in voxels."
            )
        return remarks

    def read_objects(self, path: Path | None = None) -> Objects:
        """Return the objects that were written. A single large one must not pass for a mask."""
        stored = open_image(path or self.outputs.segments)
        return Objects(stored.data, stored.name, None)

    def write(
        self,
        futures: Iterator[Any],
        filters: Sequence[Filter],
        report: Callable[[float], None],
        check: Callable[[], None],
    ) -> None:
        """Write the files that are wanted."""
        (contours, segments), image = self.arrays(), self.read_image()
        # A given size calibrates the outputs. It must not change the scale that the model sees.
        self.prediction._geometry = image.geometry
        if segments and filters:  # unfiltered objects must never pass for finished ones
            with tempfile.TemporaryDirectory(".partial", ".", segments.parent) as folder:
                unfiltered = Path(folder, segments.name)
                self.prediction.save(futures, contours, unfiltered, report)
                objects = self.read_objects(unfiltered)
                with canvas(segments, objects.shape, objects.data.dtype, image.geometry) as array:
                    filter_objects(objects, image, filters, image.geometry, array, check)
        elif contours or segments:
            self.prediction.save(futures, contours, segments, report)
        for path in self.outputs[2:]:
            if path in self.to_write:
                check()
                if path == self.outputs.table:
                    write_table(path, self.table())
                else:
                    export(path, self.read_objects(), image)

    def table(self) -> dict[str, list[Any]]:
        """Return the image's own table, which needs no column for its name."""
        objects, image = self.read_objects(), self.read_image()
        table = table_of_objects(
            [measure_image("", objects, image, ndim=self.ndim, thumbnail=False)]
        )
        del table["image"]
        return table

    def warning(self, quality: float | None) -> str:
        """Say why the objects need a look. The model judges them at its own cut, unfiltered."""
        data = LabelledImage(self.read_objects())
        planes = np.ndindex(data.shape[:-2])
        if not any(data.labels(index, *tile).any() for index in planes for tile in data.tiles()):
            return NO_OBJECTS
        warning = self.prediction.assessment.warning(quality)
        return "the model finds no objects at its own cut" if warning == NO_OBJECTS else warning

    def fail(self, error: Exception) -> None:
        """Note the first error, or raise one that would befall every image."""
        full = getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT)
        if full or isinstance(error, ClusterLostError):
            raise error
        text = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        self.problem = self.problem or (text if str(self.path) in text else f"{self.path}: {text}")
