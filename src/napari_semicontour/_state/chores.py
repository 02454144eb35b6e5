"""Keeps what is shown in step with the state: cuts, measurements, and how the paint is read.

Nothing asks for these. Each chore remembers the inputs it last ran on, and runs when they differ,
so a burst of slider moves or strokes costs one run, with the newest inputs.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from napari.layers import Layer

from napari_semicontour._layers.images import is_large
from napari_semicontour._layers.looks import narrow
from napari_semicontour._layers.paint import Paint
from napari_semicontour._state.entry import Entry, Inputs
from napari_semicontour._state.lane import Job, Step
from napari_semicontour._state.settings import Cut
from napari_semicontour._state.state import State
from semicontour._errors import InputError
from semicontour._paint_terms import BACKGROUND, CONTOUR
from semicontour._workers import Progress

INSIDE = 3  # beside the labels of paint, in the picture of how it is read


def next_quick_chore(state: State) -> Job | None:
    """Return the most urgent job that is due among those that the user waits for."""
    if state.catalog.touched:
        touched, state.catalog.touched = state.catalog.touched, set()
        for entry in state.catalog.entries:
            if entry.outputs.get("segments") in touched:
                keep_brushwork(entry)
        paints = {x: Paint.of(x) for x in state.catalog.paint_layers if x in touched}
        if paints:
            return partial(_fingerprint, state, paints)
    for entry in _chosen_first(state):
        key = (entry.result, state.cut, entry.corrections)
        if entry.tree is not None and _is_due(entry, "segments", key):
            return partial(_cut, state, entry, entry.tree, key)
    return None


def next_chore(state: State) -> Job | None:
    """Return the most urgent job that is due among those that may take a while."""
    entry, shown = state.view.chosen, state.view.shown
    if entry is not None:
        prints = [(state.fingerprints.get(tie.layer), tie.complete) for tie in entry.ties]
        style, drawn = state.training.paint_style, shown["reading"]
        known = all(fingerprint is not None for fingerprint, _ in prints)
        if known and _is_due(entry, "reading", (prints, entry.grid, style, drawn)):
            return partial(_read, state, entry.inputs(), style, drawn)
        wanted = shown["uncertainty"] and entry.tree is not None
        if wanted and _is_due(entry, "uncertainty", entry.result):
            return partial(_uncertainty, state, entry, entry.tree)
    for entry in [] if state.quick.busy or state.work.busy else _chosen_first(state):
        wanted = entry.tree is not None and entry.labels is not None and "segments" in entry.outputs
        if wanted and _is_due(entry, "features", (id(entry.labels), entry.grid, entry.key)):
            return partial(_features, entry.inputs(), entry.labels)
    return None


def objects_of(tree: Any, cut: Cut, corrections: Sequence[Any]) -> Any:
    """Cut a hierarchy as the user asks, with the corrections."""
    from semicontour._editing import apply_corrections
    from semicontour._objects import link_slices

    labels = tree.cut(cut.threshold, min_size=cut.min_size, drop_edge=cut.drop_edge)
    if corrections:
        labels = apply_corrections(labels, corrections, min_size=cut.min_size)
    return link_slices(labels) if cut.link and labels.ndim > 2 else labels


def table_of(image: Inputs, labels: Any) -> dict[str, Any]:
    """Measure objects in the image's own units."""
    from semicontour._objects import measure

    return measure(labels, image.pixels.source(), pixel_size=image.grid.pixel_size)


def keep_brushwork(entry: Entry) -> bool:
    """Turn what was done to the segments layer with napari's own tools into a correction."""
    layer, before = entry.outputs.get("segments"), entry.labels
    if layer is None or before is None or not layer.data.shape == before.shape == entry.grid.shape:
        return False
    if not isinstance(layer.data, np.ndarray) or np.array_equal(layer.data, before):
        return False
    from semicontour._editing import corrections_between

    entry.labels = layer.data.copy()
    entry.done.pop("segments", None)
    entry.edits.append(corrections_between(before, entry.labels))
    return True


def _is_due(entry: Entry, chore: str, inputs: object) -> bool:
    due = entry.done.get(chore) != inputs
    entry.done[chore] = inputs
    return due


def _chosen_first(state: State) -> list[Entry]:
    return sorted(state.catalog.entries, key=lambda entry: entry is not state.view.chosen)


def _fingerprint(state: State, paints: dict[Layer, Paint], progress: Progress) -> Iterator[Step]:
    yield partial(state.fingerprints.update, {x: p.fingerprint() for x, p in paints.items()})


def _cut(state: State, entry: Entry, tree: Any, key: Any, progress: Progress) -> Iterator[Step]:
    _, cut, corrections = key
    labels = narrow(objects_of(tree, cut, corrections))
    for_the_layer = labels.copy()

    def show() -> None:
        if not keep_brushwork(entry) and labels.shape == entry.grid.shape:  # else it is due again
            entry.labels = labels
            entry.done.pop("features", None)
            state.view.put(entry, "segments", for_the_layer)
            if (layer := entry.outputs.get("segments")) is not None and len(layer.features):
                layer.features = {}

    yield show


def _features(image: Inputs, labels: Any, progress: Progress) -> Iterator[Step]:
    table, entry = table_of(image, labels), image.entry

    def show() -> None:
        if entry.labels is labels and "segments" in entry.outputs:
            entry.outputs["segments"].features = {**table, "index": table["label"]}

    yield show


def _uncertainty(state: State, entry: Entry, tree: Any, progress: Progress) -> Iterator[Step]:
    from semicontour._guidance import map_uncertainty

    yield partial(state.view.put, entry, "uncertainty", map_uncertainty(tree))


def _read(state: State, image: Inputs, style: str, drawn: bool, _: Progress) -> Iterator[Step]:
    """Say, and draw if asked, what training will make of the paint."""
    entry, summaries = image.entry, []
    picture = None if is_large(image.grid.shape) else np.zeros(image.grid.shape, np.uint8)
    try:
        if picture is not None:
            summaries = list(_draw_readings(image, style, picture))
    except InputError as error:
        summaries = [str(error)]
    more = f"; and {len(summaries) - 2} more" if len(summaries) > 2 else ""
    yield partial(setattr, entry, "paint_summary", "; ".join(summaries[:2]) + more)
    if drawn and picture is not None:
        yield partial(state.view.put, entry, "reading", picture)


def _draw_readings(image: Inputs, style: str, picture: Any) -> Iterator[str]:
    """Read each painted slice into `picture`, and yield its summary."""
    for paint, complete in image.paints:
        if not paint.fingerprint():
            continue
        from semicontour._inputs import read_paint

        array = np.asarray(image.on_grid(paint.frozen()))
        for index in np.ndindex(array.shape[:-2]):
            if array[index].any():
                found = read_paint(array[index], complete=complete, style=style, name=paint.name)
                picture[index][found.objects > 0] = INSIDE
                picture[index][found.background] = BACKGROUND
                picture[index][found.contour] = CONTOUR
                yield (f"slice {', '.join(map(str, index))}: " if index else "") + found.summary
