"""The one place that says what is out of date when something changes."""

from concurrent.futures import Future
from enum import Enum, auto
from functools import partial
from weakref import WeakSet

from psygnal import Signal, SignalInstance

from napari_semicontour._layers.styles import Output
from napari_semicontour._model.items import ImageItem, PaintItem
from napari_semicontour._model.project import Project
from semicontour._bridge.models import uses_pixel_size

Subject = Project | ImageItem | PaintItem


class Derived(Enum):
    """What the plugin works out unasked, and keeps up to date."""

    CHECKSUM = auto()  # of a paint layer
    BRUSHWORK = auto()  # of an image: the corrections made with napari's own tools
    OUTLINED = auto()  # of an image, as are the next seven
    SEGMENTS = auto()
    PART = auto()  # of a large one: the hierarchy in view
    PART_OBJECTS = auto()
    CONTOURS = auto()
    UNCERTAINTY = auto()
    READING = auto()  # how its paint is read
    MEASUREMENTS = auto()
    LOOK = auto()  # of the project, as are the next three: how objects are drawn
    PREVIEW_MODEL = auto()
    PREVIEW_WINDOW = auto()
    RECOVERY_COPY = auto()


_OBJECTS = (Derived.SEGMENTS, Derived.PART, Derived.PART_OBJECTS, Derived.MEASUREMENTS)
_OF_THE_PROJECT = (
    Derived.LOOK,
    Derived.PREVIEW_MODEL,
    Derived.PREVIEW_WINDOW,
    Derived.RECOVERY_COPY,
)
_DRAWN_BY = {
    Output.SEGMENTS: Derived.SEGMENTS,
    Output.CONTOURS: Derived.CONTOURS,
    Output.UNCERTAINTY: Derived.UNCERTAINTY,
    Output.READING: Derived.READING,
}


class Outdated:
    """Listens to the model, and keeps a set of what is out of date for the updater to work off.

    The three `_watch` methods are the rules. The only other changes are those that the model does
    not hold, strokes and camera moves, for which their listeners call `mark`.
    """

    changed = Signal()  # anything in the model, or here

    def __init__(self, project: Project) -> None:
        self._project = project
        self._due: dict[Derived, WeakSet[Subject]] = {derived: WeakSet() for derived in Derived}
        self._watched: WeakSet[Subject] = WeakSet()
        self._waiting: list[Future[None]] = []
        self._watch_project(project)

    def _watch_project(self, project: Project) -> None:
        events, rule = project.events, self._rule
        rule(events.cut, *_OBJECTS)
        rule(events.filters, *_OBJECTS)
        for signal in (events.filled, events.measurement, events.coloured, events.current):
            rule(signal, Derived.LOOK)
        for signal in (events.cut, events.filters, events.training, events.model, events.checked):
            rule(signal, Derived.RECOVERY_COPY)
        rule(events.training, Derived.OUTLINED, Derived.READING, Derived.PREVIEW_MODEL)
        rule(events.ndim, Derived.READING, Derived.PREVIEW_MODEL, Derived.RECOVERY_COPY)
        rule(events.current, Derived.PART)
        rule(events.current, Derived.READING, Derived.UNCERTAINTY, Derived.PREVIEW_WINDOW)
        rule(events.paint, Derived.OUTLINED, Derived.READING, Derived.PREVIEW_MODEL)
        rule(events.live_preview, Derived.PREVIEW_MODEL)
        rule(events.model, Derived.PREVIEW_MODEL)
        rule(events.shown, Derived.PART)
        events.shown.connect(self._mark_outputs_without_layer)
        events.connect(self._on_any_change)

    def _watch_image(self, image: ImageItem) -> None:
        events, rule = image.events, self._rule
        rule(events.result, Derived.OUTLINED, *_OBJECTS, Derived.CONTOURS, Derived.UNCERTAINTY)
        rule(events.edits_by_shape, *_OBJECTS, Derived.RECOVERY_COPY)
        rule(events.threshold, *_OBJECTS, Derived.RECOVERY_COPY)
        rule(events.outlined, *_OBJECTS)
        rule(events.part, Derived.PART_OBJECTS)
        rule(events.part_table, Derived.LOOK)
        rule(events.objects, Derived.MEASUREMENTS, Derived.LOOK)
        rule(events.measured, Derived.LOOK)
        rule(events.key, Derived.MEASUREMENTS, Derived.PREVIEW_MODEL)
        rule(events.grid, *_OBJECTS, Derived.OUTLINED, Derived.READING, Derived.RECOVERY_COPY)
        rule(events.grid, Derived.PREVIEW_MODEL, Derived.PREVIEW_WINDOW)
        rule(events.left_out, Derived.PREVIEW_MODEL, Derived.PREVIEW_WINDOW, Derived.RECOVERY_COPY)

    def _watch_paint(self, paint: PaintItem) -> None:
        events = paint.events
        for signal in (events.checksum, events.image, events.complete, events.grid):
            self._rule(signal, Derived.OUTLINED, Derived.READING, Derived.PREVIEW_MODEL)
        self._rule(events.checksum, Derived.RECOVERY_COPY)
        self.mark(Derived.CHECKSUM, paint)

    def needs_training(self) -> bool:
        """Tell whether paint, settings, pixels or model are others than gave the results.

        This alone is never brought up to date unasked: the user is told, and presses Train.
        """
        project = self._project
        for image in project.images:
            if (result := image.result) and not (image.left_out or result.first):
                if (result.model, result.key) != (project.model, image.key):
                    return True
                if image.ndim == 3 and result.voxel != image.voxel:
                    return True
                size = image.grid.calibration.pixel_size_in_metres
                if result.pixel_size != size and uses_pixel_size(result.model):
                    return True
        known = all(paint.checksum is not None for paint in project.paint)
        return bool(project.trained_on) and known and project.trained_on != project.digest()

    def mark(self, derived: Derived, subject: Subject | None = None) -> None:
        """Mark `derived` as out of date: for `subject` if it has one, or else for all that do."""
        having = self._having(derived)
        self._due[derived].update([subject] if subject and subject in having else having)
        self.changed.emit()

    def due(self, derived: Derived) -> list[Subject]:
        """Return those for which `derived` is out of date, with the current image first."""
        marked = set(self._due[derived])
        due = [subject for subject in self._having(derived) if subject in marked]
        return sorted(due, key=lambda subject: subject is not self._project.current)

    def clear(self, derived: Derived, subject: Subject) -> None:
        self._due[derived].discard(subject)

    def when_drawn(self) -> Future[None]:
        """Return a future that is done once the result layers show the present results."""
        self._waiting.append(future := Future[None]())
        self.changed.emit()
        return future

    def all_drawn(self) -> None:
        while self._waiting:
            self._waiting.pop().set_result(None)

    def _having(self, derived: Derived) -> tuple[Subject, ...]:
        if derived in _OF_THE_PROJECT:
            return (self._project,)
        return self._project.paint if derived is Derived.CHECKSUM else self._project.images

    def _rule(self, signal: SignalInstance, *outdated: Derived) -> None:
        """Connect weakly: psygnal would keep the subject, and so the viewer, for good."""
        signal.connect(partial(self._apply, signal, outdated), max_args=0)

    def _apply(self, signal: SignalInstance, outdated: tuple[Derived, ...]) -> None:
        for derived in outdated:
            self.mark(derived, signal.instance)

    def _mark_outputs_without_layer(self, shown: frozenset[Output], old: frozenset[Output]) -> None:
        for kind in (shown - old) & set(_DRAWN_BY):
            for image in self._project.images:
                if kind not in image.outputs or kind is Output.READING:  # drawn only if shown
                    self.mark(_DRAWN_BY[kind], image)

    def _on_any_change(self) -> None:
        items: tuple[ImageItem | PaintItem, ...] = (*self._project.images, *self._project.paint)
        for item in items:
            if item not in self._watched:
                self._watched.add(item)
                item.events.connect(self._on_item_change)
                if isinstance(item, ImageItem):
                    self._watch_image(item)
                else:
                    self._watch_paint(item)
        self.changed.emit()

    def _on_item_change(self) -> None:
        self.changed.emit()
