"""OME-Zarr up to version 0.5, and bare Zarr arrays."""

import json
import math
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from semicontour._errors import InputError
from semicontour._files.formats import OWN_KEY
from semicontour._files.geometry import calibrate
from semicontour._files.limits import check_chunk
from semicontour._files.readers.stored import Key, Stored
from semicontour._files.readers.zarr_layout import find_member, ome_attributes
from semicontour._files.stack_order import Reordered, StackOrder


def open_zarr(path: Path, part: str | None) -> Stored:
    """Read the metadata of one image in a store. Of a pyramid, the finest level is the image."""
    import zarr

    _, folder, place = find_member(path, part)
    node = zarr.open(folder.absolute(), mode="r")
    if isinstance(node, zarr.Array):
        return _describe(folder, node, {})
    notes = ome_attributes(folder)
    multiscale = notes["multiscales"][0]
    paths = [dataset["path"] for dataset in multiscale["datasets"]]
    own = notes.get(OWN_KEY, {})
    arrays = [node[paths[0]], *(node[p] for p in paths[1:] if p in node)]
    finest, *coarser = (
        _in_own_order(_describe(folder, array, multiscale), array, own) for array in arrays
    )
    return replace(
        finest,
        geometry=replace(finest.geometry, place=place or own.get("place", {})),
        coarser=tuple(Stored(s.shape, s.dtype, s.axes, s.read) for s in coarser),
    )


def _in_own_order(stored: Stored, array: Any, own: dict[str, Any]) -> Stored:
    """Give an output of ours its image's axes again, where OME-Zarr demanded another order."""
    if "order" not in own:
        return stored
    order = StackOrder(**own["order"] | {"stack": tuple(own["order"]["stack"])})
    if order.stored_stack != stored.shape[:-2]:  # another program has changed it since
        return stored
    view = Reordered(array, order)
    return replace(stored, shape=view.shape, axes=order.letters + "YX", read=partial(_read, view))


def _describe(path: Path, array: Any, multiscale: dict[str, Any]) -> Stored:
    notes = array.metadata.to_dict()
    codecs = [notes.get(key) for key in ("filters", "compressor", "codecs")]
    if "pickle" in json.dumps(codecs, default=repr).lower():
        raise InputError(f"{path} stores pickles, which can run code. Save it as a plain array.")
    check_chunk(path, math.prod(array.chunks) * array.dtype.itemsize)

    # Version 0.3 lists names only. Before it, there were always five axes.
    listed = multiscale.get("axes") or ("tczyx" if multiscale and array.ndim == 5 else ())
    entries = [entry if isinstance(entry, dict) else {"name": entry} for entry in listed]
    if entries and len(entries) != array.ndim:
        raise InputError(
            f"{path} lists {len(entries)} axes for shape {array.shape}. Export it again."
        )
    axes = axis_letters(entries) if entries else "Q" * array.ndim

    scale, shift = np.ones(array.ndim), np.zeros(array.ndim)
    for holder in (*multiscale.get("datasets", ())[:1], multiscale):
        for step in holder.get("coordinateTransformations") or ():
            scale, shift = scale * step.get("scale", 1), shift * step.get("scale", 1)
            shift = shift + step.get("translation", 0)
    units = [entry.get("unit") for entry in entries]
    geometry = calibrate(*(dict(zip(axes, v, strict=False)) for v in (scale, units, shift)))
    return Stored(tuple(array.shape), array.dtype, axes, partial(_read, array), geometry)


def axis_letters(entries: list[dict[str, Any]]) -> str:
    """Return our letter for each of OME-Zarr's axes."""
    spatial = [entry for entry in entries if entry.get("type") == "space"]
    letters = ""
    for entry in entries:
        name = str(entry.get("name", "")).upper()
        if entry.get("type") in ("channel", "time"):
            letters += entry["type"][0].upper()
        elif name in ("T", "C", "Z", "Y", "X"):
            letters += name
        else:  # names are free; the order of the spatial axes is not
            letters += "ZYX"[spatial.index(entry) - len(spatial)] if entry in spatial else "Q"
    return letters


def _read(array: Any, key: Key) -> Any:
    return array[key]
