"""The project: all that the widgets show and act on. Only the main thread changes it."""

import hashlib
import operator
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from napari.layers import Layer
from psygnal import SignalGroupDescriptor

from napari_semicontour._jobs.objects import Segmentation
from napari_semicontour._layers.paint import PaintData
from napari_semicontour._layers.pixels import Voxel
from napari_semicontour._layers.styles import Output
from napari_semicontour._layers.tables import Table
from napari_semicontour._model.items import ImageItem, PaintItem
from napari_semicontour._model.results import Checked
from napari_semicontour._model.snapshot import (
    PaintFacts,
    PaintSnapshot,
    Snapshot,
    training_digest,
)
from napari_semicontour._project_file.records import ImageRecord
from napari_semicontour._settings import Cut, Range, Training
from semicontour import InputError

if TYPE_CHECKING:
    from semicontour import SemiContour


class Message(NamedTuple):
    text: str = ""
    failed: bool = False


@dataclass(eq=False)
class Project:
    """Setting any field sends an event, so collections are replaced and never changed in place.

    Attributes
    ----------
    images, paint : tuple
        In the order in which they were opened.
    current : ImageItem or None
        The image that the buttons act on.
    shown : frozenset of Output
        The kinds of output that the user wants to see.
    shelved : frozenset of Layer
        The layers of `images` and `paint` that wait outside the viewer until their image is shown.
    filled : bool
        Whether objects are drawn filled, or as outlines.
    measurement, coloured : str, bool
        What the histogram shows, and whether the objects are coloured by it.
    pixel_size : float or None
        The size in µm that was typed for all images, which Batch suggests.
    voxel_size : (float, float, float) or None
        Likewise for volumes.
    chosen_ndim : {2, 3} or None
        Whether stacks are slices or volumes, as the user, a model or a project file said.
    ndim : {2, 3}
        What paint is read as, and what Train will learn. `settle_ndim` keeps it up to date.
    copied : tuple
        The `settings` that a project file or the recovery copy holds.
    unsaved : bool
        Whether a recovery copy holds work that no project file does.
    model_name : str
        The file that `model` came from; empty if it was trained here.
    trained_on : str
        The `digest` of what `model` learned; empty if it came from a model file.
    missing : tuple of ImageRecord
        The images of a project file that were not found, with absolute paths.
    path : Path or None
        Where Save writes to.
    report : Path or None
        The report that Export or Batch wrote last.
    """

    events: ClassVar[SignalGroupDescriptor] = SignalGroupDescriptor(
        equality_operators={"missing": operator.is_}, connect_child_events=False
    )

    images: tuple[ImageItem, ...] = ()
    paint: tuple[PaintItem, ...] = ()
    current: ImageItem | None = None
    shown: frozenset[Output] = frozenset({Output.SEGMENTS})
    shelved: frozenset[Layer] = frozenset()
    filled: bool = False
    measurement: str = "area"
    coloured: bool = False
    live_preview: bool = False
    training: Training = field(default_factory=Training)
    cut: Cut = field(default_factory=Cut)
    filters: tuple[Range, ...] = ()
    pixel_size: float | None = None
    voxel_size: Voxel | None = None
    chosen_ndim: int | None = None
    ndim: int = 2
    checked: Checked | None = None
    model: "SemiContour | None" = None
    model_name: str = ""
    trained_on: str = ""
    missing: tuple[ImageRecord, ...] = ()
    path: Path | None = None
    report: Path | None = None
    copied: tuple[object, ...] = ()
    unsaved: bool = False
    message: Message = field(default_factory=Message)

    def say(self, text: str) -> None:
        self.message = Message(text)

    def fail(self, text: str) -> None:
        self.message = Message(text, failed=True)

    def use_model(self, model: "SemiContour", *, name: str = "", trained_on: str = "") -> None:
        self.model_name, self.trained_on, self.model = name, trained_on, model

    def stacks(self) -> list[ImageItem]:
        return [image for image in self.images if image.is_stack and not image.left_out]

    def choose_ndim(self, ndim: int | None) -> None:
        self.chosen_ndim = ndim
        self.settle_ndim()

    def settle_ndim(self) -> None:
        """Unless it is chosen, go by the axes of the stacks, or of the images that have paint."""
        stacks, having = self.stacks(), {paint.image for paint in self.paint}
        telling = [x for x in self.images if x in having and not x.left_out] or stacks
        deep = all(image.is_stack and image.axes.endswith("Z") for image in telling)
        self.ndim = (self.chosen_ndim or (3 if deep else 2)) if stacks else 2

    def change_cut(self, **changes: object) -> None:
        self.cut = Cut.model_validate(self.cut.model_dump() | changes)

    def change_filter(self, measurement: str, new: Range | None) -> None:
        """Replace the filter on a measurement, or take it away."""
        others = tuple(one for one in self.filters if one.measurement != measurement)
        self.filters = others if new is None or new.low is new.high is None else (*others, new)

    def reset(self) -> None:
        """Forget all but the images and the paint, which go with their layers."""
        fresh = Project()
        for name in (one.name for one in fields(self)):
            if name not in ("images", "paint", "current"):
                setattr(self, name, getattr(fresh, name))

    def settings(self) -> tuple[object, ...]:
        """Return all that a project file holds, but for layers, paint and corrections."""
        images = [(x.key, x.threshold, x.left_out, x.grid.steps, x.grid.units) for x in self.images]
        return (
            self.model,
            self.training,
            self.cut,
            self.filters,
            self.pixel_size,
            self.voxel_size,
            self.ndim,
            self.checked,
            images,
        )

    def cut_of(self, image: ImageItem) -> Cut:
        own = image.threshold
        changes: dict[str, object] = {} if own is None else {"threshold": own}
        if image.ndim == 3 and self.cut.link:
            changes["link"] = False
        return self.cut.model_copy(update=changes) if changes else self.cut

    def set_own_cut(self, image: ImageItem, own: bool) -> None:
        """Let an image keep the present threshold as its own, or follow the others again."""
        shared = self.cut.threshold
        if own and shared is None:
            shared = self.need_model().threshold_
        image.threshold = shared if own else None

    def segmentation(self, image: ImageItem) -> Segmentation | None:
        """Return what now decides the objects of an image whose result is in memory."""
        if image.hierarchy is None:
            return None
        pinned = (image.outlined, image.edits)
        return Segmentation(image.hierarchy, self.cut_of(image), *pinned, image.ndim, image.voxel)

    def table(self, image: ImageItem) -> Table | None:
        """Return the measurements of all of an image's objects, if they are up to date."""
        known, now = image.measured, (self.segmentation(image), image.key, image.grid)
        return known.table if known and (known.segmentation, known.key, known.grid) == now else None

    def count(self, image: ImageItem) -> int | None:
        """Return the number of objects that Export would write, if that is known."""
        if image.large_result:
            return image.count if self.disk_is_current(image) and not self.filters else None
        return image.count if self.table(image) else None

    def disk_is_current(self, image: ImageItem) -> bool:
        """Tell whether a large image's objects on disk have the present cut."""
        result = image.large_result
        return bool(result and result.cut == self.cut_of(image).model_copy(update={"link": False}))

    def need_current(self) -> ImageItem:
        if self.current is None:
            raise InputError("No image is open. Open one, or try File > Open Sample > SemiContour.")
        return self.current

    def need_model(self) -> "SemiContour":
        if self.model is None:
            raise InputError("There is no model yet. Train one, or load one.")
        return self.model

    def used_images(self) -> list[ImageItem]:
        """Return the images that are not left out, for an action that needs an open image."""
        self.need_current()
        return [image for image in self.images if not image.left_out]

    def paint_of(self, image: ImageItem | None) -> list[PaintItem]:
        """Return an image's paint or, for None, the paint that has no image."""
        return [paint for paint in self.paint if paint.image is image]

    def is_painted(self, image: ImageItem) -> bool:
        return any(paint.checksum for paint in self.paint_of(image))

    def layers_of(self, image: ImageItem) -> list[Layer]:
        paint = [paint.layer for paint in self.paint_of(image)]
        return [*image.channels, *image.outputs.values(), *paint]

    def image_with(self, layer: Layer | None) -> ImageItem | None:
        """Return the image that `layer` is a channel, an output or paint of."""
        owners = (x for x in self.images if layer in x.channels or layer in x.outputs.values())
        return next(owners, None) or next((p.image for p in self.paint if p.layer is layer), None)

    def snapshot(self, image: ImageItem) -> Snapshot:
        paint = [PaintSnapshot(p, PaintData.of(p.layer), p.complete) for p in self.paint_of(image)]
        return Snapshot(
            image, image.key, image.grid, image.channel_axis, image.pixels(), tuple(paint)
        )

    def digest(self) -> str:
        """Sum up what training would learn from now."""
        facts = [
            PaintFacts(
                paint.image.key, paint.image.grid, paint.grid, paint.checksum, paint.complete
            )
            for paint in self.paint
            if paint.checksum and paint.image and not paint.image.left_out
        ]
        return training_digest(facts, self.training, self.ndim)

    def results_digest(self) -> str:
        """Sum up what decides the objects, but for paint and corrections. Projects hold this."""
        model = self.model and (
            self.trained_on,
            self.model.threshold_,
            self.model.report_.object_size,
        )
        rules = [one.model_dump() for one in (self.cut, *self.filters)]
        images = sorted((x.key, x.threshold) for x in self.images if not x.left_out)
        return hashlib.sha256(repr((model, rules, images)).encode()).hexdigest()

    def current_check(self) -> Checked | None:
        """Return the checked sample, unless it speaks of another model, cut, filter or folder."""
        checked = self.checked
        return checked if checked and checked.of == self.results_digest() else None
