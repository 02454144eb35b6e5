"""Merge, split and delete with the mouse, with undo."""

from collections import deque
from collections.abc import Generator, Iterator
from functools import partial
from typing import Any

import numpy as np
from napari.layers import Labels

from napari_semicontour._layers.marks import notes_on
from napari_semicontour._layers.paint import Paint
from napari_semicontour._state.brush import add_paint
from napari_semicontour._state.chores import keep_brushwork
from napari_semicontour._state.entry import Entry
from napari_semicontour._state.lane import Job, Step
from napari_semicontour._state.state import State
from semicontour._errors import InputError
from semicontour._workers import Progress

HINTS = {
    "merge": "Drag from one object into another, or click one and then the other.",
    "split": "Click an object to split it along its best contour, or draw a line across it.",
    "delete": "Click an object, or drag across several.",
}
_UNDOABLE = ("segments", "proofreading")
CLICK = 3  # pixels that the mouse may move in a click


class Proofreader:
    """Turns gestures into corrections.

    While a tool is in hand, an empty Labels layer lies on the image and takes the mouse, so that
    napari draws the stroke, and its keys pan and zoom as usual.
    """

    def __init__(self, state: State) -> None:
        self._state = state
        self.tool: str | None = None
        self._entry: Entry | None = None
        self._first_click: Any = None
        self.waiting: deque[tuple[Entry, str, Any, bool]] = deque()

    @property
    def hint(self) -> str:
        """What to do with the tool in hand."""
        waiting = self._first_click is not None
        return (
            "Now click the object to merge it with." if waiting else HINTS.get(self.tool or "", "")
        )

    def pick(self, tool: str | None) -> None:
        """Take one of the tools in `HINTS`, for the chosen image, or put it down."""
        view, entry = self._state.view, self._state.chosen() if tool else None
        if entry is not None and (entry.tree is None or entry.labels is None):
            self.pick(None)
            raise _cannot_proofread(entry)
        before, self._entry, self.tool, self._first_click = self._entry, entry, tool, None
        view.show("proofreading", entry is not None)
        if entry is None:
            active = self._state.viewer.layers.selection.active
            if before and active and active is before.outputs.get("proofreading"):
                view.select(before.outputs.get("segments") or before.channels[0])
            return
        view.put(entry, "proofreading", np.zeros(entry.grid.shape, np.uint8))
        layer = entry.outputs["proofreading"]
        if self._on_drag not in layer.mouse_drag_callbacks:
            layer.brush_size = 3
            layer.mouse_drag_callbacks.append(self._on_drag)
        view.show("segments", True)
        view.select(layer)
        layer.mode = "paint"

    def follow_selection(self) -> None:
        """Put the tool down when the user turns to another layer, and give Ctrl+Z to `undo`."""
        active = self._state.viewer.layers.selection.active
        if active and notes_on(active).get("output") in _UNDOABLE and not active.keymap:
            active.bind_key("Control-Z", lambda _: self.undo())
        if self._entry and (not active or self._entry.outputs.get("proofreading") is not active):
            self.pick(None)
            self._state.revision += 1

    def gesture(self, points: Any) -> None:
        """Use the tool along `points`, (n, ndim) in the image's pixels."""
        entry, tool, points = self._entry, self.tool, np.asarray(points, float)
        if entry is None or tool is None:
            return
        two_clicks = tool == "merge" and bool(np.ptp(points, axis=0).max() < CLICK)
        first, self._first_click = self._first_click, None
        if two_clicks and first is None:
            self._first_click = points[0]
        else:
            points = np.array([first, points[0]]) if two_clicks else points
            self.waiting.append((entry, tool, points, not two_clicks))
        self._state.revision += 1
        if self._first_click is None and (layer := entry.outputs.get("proofreading")) is not None:
            layer.data = np.zeros(layer.data.shape, np.uint8)

    def next_job(self) -> Job | None:
        """Return the next edit. Ask only when the last one is shown, as it builds on that."""
        while self.waiting:
            entry, tool, points, joined = self.waiting.popleft()
            if entry.tree is not None:
                keep_brushwork(entry)
                return partial(self._edit, entry, entry.labels, entry.tree, tool, points, joined)
        return None

    def undo(self) -> None:
        entry = self._state.view.chosen
        if entry is not None and (keep_brushwork(entry) or entry.edits):
            entry.edits.pop()
            self._state.say("Took back the last correction.")

    def into_paint(self) -> None:
        """Give every corrected image a paint layer with its corrected objects outlined."""
        state = self._state
        for entry in state.used():
            keep_brushwork(entry)
        work = [(e, e.corrections, e.grid) for e in state.used() if e.edits]
        if not work:
            raise InputError("Nothing is corrected yet. Merge, split or delete some objects first.")

        def job(progress: Progress) -> Iterator[Step]:
            from semicontour._editing import corrections_to_paint

            for entry, corrections, grid in work:
                yield partial(self._put_paint, entry, corrections_to_paint(corrections, grid.shape))
            yield partial(state.say, "The corrected objects are paint now. Train to learn them.")

        state.quick.start(job)

    def _put_paint(self, entry: Entry, paint: Any) -> None:
        state = self._state
        if entry not in state.catalog.entries or paint.shape != entry.grid.shape:
            return
        for tie in entry.ties:
            if tie.computed and tie.computed == state.fingerprints.get(tie.layer):
                tie.layer.data = paint  # still as we made it, so nothing of the user's is lost
                break
        else:
            layer = add_paint(state, entry, f"{entry.name} corrected", paint, entry.grid)
            layer.visible, tie = entry.channels[0].visible, entry.ties[-1]
        tie.computed = Paint.of(tie.layer).fingerprint()

    def _on_drag(self, layer: Labels, event: Any) -> Generator[None]:
        if layer.mode != "paint" or event.button != 1:
            return
        points = [layer.world_to_data(event.position)]
        yield
        while event.type == "mouse_move":
            points.append(layer.world_to_data(event.position))
            yield
        self.gesture(points)

    def _edit(
        self,
        entry: Entry,
        labels: Any,
        tree: Any,
        tool: str,
        points: Any,
        joined: bool,
        _: Progress,
    ) -> Iterator[Step]:
        from semicontour._editing import corrections_between, delete, merge, split

        planes = np.rint(points[:, :-2]).astype(int)
        if (planes != planes[0]).any() or not ((planes >= 0) & (planes < labels.shape[:-2])).all():
            raise InputError("A correction must lie within one slice of the image.")
        index, gesture = tuple(planes[0].tolist()), points[:, -2:]
        before = labels[index]
        if tool == "merge":
            after = merge(before, gesture, joined=joined)
        elif tool == "split":
            after = split(before, tree.contours[index], gesture, int(labels.max()) + 1)
        else:
            after = delete(before, gesture)
        edits = entry.edits_by_shape.setdefault(labels.shape, [])
        yield partial(edits.append, corrections_between(before, after, index))
        yield partial(self._state.say, "")


def _cannot_proofread(entry: Entry) -> InputError:
    if entry.result is not None and entry.result.stored is not None:
        return InputError(
            f"“{entry.name}” is too large to proofread. Choose a coarser resolution, or crop it."
        )
    return InputError(f"“{entry.name}” has no objects yet. Press Train first.")
