"""The project: all that the widgets show and act on. Only the main thread changes it."""

import operator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from napari.layers import Layer
from psygnal import SignalGroupDescriptor

from napari_semicontour._layers.paint import PaintData
from napari_semicontour._layers.styles import Output
from napari_semicontour._model.items import ImageItem, PaintItem
from napari_semicontour._model.snapshot import (
    PaintFacts,
    PaintSnapshot,
    Snapshot,
    training_digest,
)
from napari_semicontour._project_file.records import ImageRecord
from napari_semicontour._settings import Cut, Training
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
    model_name : str
        The file that `model` came from; empty if it was trained here.
    trained_on : str
        The `digest` of what `model` learned; empty if it came from a model file.
    missing : tuple of ImageRecord
        The images of a project file that were not found, with absolute paths.
    path : Path or None
        Where Save writes to.
    """

    events: ClassVar[SignalGroupDescriptor] = SignalGroupDescriptor(
        equality_operators={"missing": operator.is_}, connect_child_events=False
    )

    images: tuple[ImageItem, ...] = ()
    paint: tuple[PaintItem, ...] = ()
    current: ImageItem | None = None
    shown: frozenset[Output] = frozenset({Output.SEGMENTS, Output.CONTOURS})
    live_preview: bool = False
    training: Training = field(default_factory=Training)
    cut: Cut = field(default_factory=Cut)
    model: "SemiContour | None" = None
    model_name: str = ""
    trained_on: str = ""
    missing: tuple[ImageRecord, ...] = ()
    path: Path | None = None
    message: Message = field(default_factory=Message)

    def say(self, text: str) -> None:
        self.message = Message(text)

    def fail(self, text: str) -> None:
        self.message = Message(text, failed=True)

    def use_model(self, model: "SemiContour", *, name: str = "", trained_on: str = "") -> None:
        self.model_name, self.trained_on, self.model = name, trained_on, model

    def change_cut(self, **fields: object) -> None:
        self.cut = Cut.model_validate(self.cut.model_dump() | fields)
        if any(image.result and image.result.on_disk for image in self.images):
            self.say("Large images get this cut when they are segmented again.")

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
        return next((image for image in self.images if layer in self.layers_of(image)), None)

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
        return training_digest(facts, self.training)
