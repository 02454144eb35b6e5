"""Files in and out: opening images and paint, exporting objects, and batches."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from napari.layers import Layer

from napari_semicontour._layers.files import LayerData, geometry_of, layers_of_file
from napari_semicontour._layers.images import as_dask, is_large
from napari_semicontour._layers.looks import narrow
from napari_semicontour._state.brush import add_paint
from napari_semicontour._state.chores import keep_brushwork, objects_of, table_of
from napari_semicontour._state.entry import Entry, new_key
from napari_semicontour._state.lane import Step
from napari_semicontour._state.state import State
from napari_semicontour._state.training import need_model
from semicontour._errors import InputError
from semicontour._workers import Progress

MAX_OPENED = 50  # napari slows down with every layer
TABLE = "objects.csv"
_SUFFIXES = ("_segments.tif", "_rois.zip")


def add_layer(state: State, layer: LayerData) -> None:
    """Add a layer. If it is hidden, it does not take the selection either."""
    made, layers = Layer.create(*layer), state.viewer.layers
    if made.visible or not layers:
        layers.append(made)
    else:
        state.view.insert(made, [layers[-1]])


def open_images(state: State, paths: Sequence[Path]) -> None:
    """Start to open image files, and those in folders, each as an image of its own."""

    def job(progress: Progress) -> Iterator[Step]:
        from semicontour._files import find_images, split_companions

        found, companions = split_companions(find_images(paths))
        notes, n_opened = [], 0
        for k, path in enumerate(found[:MAX_OPENED]):
            progress(f"Opening {path.name}", k / len(found[:MAX_OPENED]))
            try:
                layers = layers_of_file(path.absolute(), new_key())
            except InputError as error:
                notes.append(str(error))
                continue
            for layer in layers:
                layer.options["visible"] = n_opened == 0
                yield partial(add_layer, state, layer)
            n_opened += 1
        if len(found) > MAX_OPENED:
            notes.append(f"Batch takes all {len(found)}, and Settings can use them as unlabeled.")
        if companions:
            notes.append(
                f"Passed over {len(companions)} like {companions[0].name}: paint or results."
            )
        message = " ".join([f"Opened {n_opened} of {len(found)} images.", *notes[-3:]])
        yield partial(state.say if n_opened else state.fail, message)

    state.work.start(job, "Opening images")


def import_paint(state: State, path: Path) -> None:
    """Start to read masks, outlines or ImageJ ROIs as paint for the chosen image."""
    entry = state.chosen()
    grid = entry.grid

    def job(progress: Progress) -> Iterator[Step]:
        from semicontour._files import open_paint

        data = open_paint(path, grid.shape).data
        if data.shape != grid.shape:
            raise InputError(
                f"{path.name} has shape {data.shape}, but “{entry.name}” has {grid.shape}. "
                "Choose the image that this paint was made for."
            )
        lazy = is_large(data.shape) and not isinstance(data, np.ndarray)
        labels = as_dask(data) if lazy else narrow(np.asarray(data))
        yield partial(add_paint, state, entry, f"{entry.name} imported", labels, grid)
        yield partial(state.say, f"{path.name} is paint for “{entry.name}” now.")

    state.work.start(job, "Reading the paint")


def export_clashes(state: State, folder: Path) -> list[Path]:
    """Return the files that `export` would replace."""
    names = [stem + suffix for stem in _export_stems(state).values() for suffix in _SUFFIXES]
    return [folder / name for name in [TABLE, *names] if (folder / name).exists()]


def export(state: State, folder: Path) -> None:
    """Start to write each image's objects as TIFF and as ROI set, and one table of them all."""
    stems, cut = _export_stems(state), state.cut
    for entry in stems:
        keep_brushwork(entry)
    work = [(e.inputs(), e.result, e.corrections, stem) for e, stem in stems.items()]

    def job(progress: Progress) -> Iterator[Step]:
        from semicontour._files import join_tables, with_unit, write_labels, write_rois, write_table

        tables = []
        for k, (image, result, corrections, stem) in enumerate(work):
            assert result is not None
            progress(f"Exporting {stem}", k / len(work))
            labels = objects_of(result.tree, cut, corrections) if result.tree else result.stored
            segments, rois = (folder / (stem + suffix) for suffix in _SUFFIXES)
            geometry = geometry_of(image.grid)
            write_labels(segments, labels, geometry)
            write_rois(rois, labels)
            table = with_unit(table_of(image, labels), geometry)
            tables.append({"image": [image.pixels.name] * len(table["label"]), **table})
        joined = join_tables(tables)
        write_table(folder / TABLE, joined)
        yield partial(state.say, f"Wrote {len(joined['label'])} objects to {folder / TABLE}.")

    state.work.start(job, "Exporting")


def run_batch(state: State, source: Path, target: Path, *, overwrite: bool = False) -> None:
    """Start to apply the model, with the present cut, to a folder."""
    model, options = need_model(state).model_, state.cut.model_dump()

    def job(progress: Progress) -> Iterator[Step]:
        from semicontour._large import predict_files

        batch = predict_files(
            model, [source], target, **options, table=True, overwrite=overwrite, progress=progress
        )
        reasons = "".join(f"\n{reason}" for _, reason in batch.failed[:5])
        yield partial(state.fail if batch.failed else state.say, f"{batch}{reasons}")

    state.say("")
    state.work.start(job, "Starting", lasting=True)


def _export_stems(state: State) -> dict[Entry, str]:
    """A file name for each segmented image. Layer names may hold anything, and differ in case."""
    stems: dict[Entry, str] = {}
    for entry in state.used():
        if entry.result is not None and entry.result.shape == entry.grid.shape:
            stem = re.sub(r'[<>:"/\\|?*\x00-\x1f]', "_", entry.name).strip(". ")[:60] or "image"
            while stem.casefold() in map(str.casefold, stems.values()):
                stem += "_"
            stems[entry] = stem
    if not stems:
        raise InputError("No image has objects yet. Press Train first.")
    return stems
