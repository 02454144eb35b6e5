"""Turn the arguments of `fit` into painted windows and unlabeled planes."""

from collections import Counter
from collections.abc import Container, Iterable
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from semicontour._errors import InputError
from semicontour._inputs.glimpse import faintest
from semicontour._inputs.layout import Layout, learn_layout, planes_along, split_planes
from semicontour._inputs.paint import Reading
from semicontour._inputs.paint.slices import refuse_side_paint
from semicontour._inputs.pairing import Pair, pair_up
from semicontour._inputs.plane import Plane
from semicontour._inputs.sheets import Sheet, read_together
from semicontour._inputs.source import Source, as_source
from semicontour._inputs.windows import painted_windows

SIDE_SCRAPS = 3  # a stack with paint on so many slices may have been painted from the side


@dataclass(frozen=True, eq=False)
class Painted:
    """Paint, as it was read, on a window of a plane: the whole plane unless that is huge."""

    plane: Plane
    rows: slice
    cols: slice
    reading: Reading
    image_id: int  # the same wherever the plane is the same, whoever painted it


@dataclass(frozen=True, eq=False)
class Job:
    """All that training learns from."""

    painted: list[Painted]
    unlabeled: list[Plane]
    layout: Layout
    left_out: list[tuple[str, str]]  # a name and the reason


class Arguments(NamedTuple):
    """What `fit` was given, checked as far as shapes tell."""

    images: list[Source]
    pairs: dict[int, Pair]  # by the place of the image, for those that came with paint
    unlabeled: list[Any]
    complete: list[bool]
    style: str
    channel_axis: int | None

    def others(self, painted: Container[int]) -> list[tuple[str, Any]]:
        """Return the names and images that are not among the `painted`."""
        others: dict[str, Any] = {
            f"images[{i}]": replace(source, channel_axis=self.pairs[i].channel_axis)
            if i in self.pairs
            else source
            for i, source in enumerate(self.images)
            if i not in painted
        }
        others |= {f"unlabeled[{i}]": image for i, image in enumerate(self.unlabeled)}
        return [(i.name if isinstance(i, Source) else name, i) for name, i in others.items()]


def check_arguments(
    images: Any,
    paint: Any,
    unlabeled: Any,
    complete: bool | Iterable[bool],
    style: str,
    channel_axis: int | None,
) -> Arguments:
    """Lay each paint on its image. The arguments are those of `gather`."""
    if channel_axis is not None:
        if not isinstance(channel_axis, Integral):
            raise InputError(f"channel_axis is {channel_axis!r}. Give an axis' number, or None.")
        channel_axis = int(channel_axis)
    images, paint = _as_list(images, paint), _as_list(paint, images)
    if len(images) != len(paint):
        raise InputError(
            f"There are {len(images)} images but paint for {len(paint)}. Give paint or None for "
            "each image, and pass further images as `unlabeled`."
        )
    sources = [as_source(image, f"images[{i}]") for i, image in enumerate(images)]
    pairs = {
        i: pair_up(sources[i], as_source(layer, f"paint[{i}]"), channel_axis)
        for i, layer in enumerate(paint)
        if layer is not None
    }
    flags = _one_each(complete, len(images))
    return Arguments(sources, pairs, _as_list(unlabeled), flags, style, channel_axis)


def gather(
    images: Any,
    paint: Any,
    unlabeled: Any = None,
    *,
    complete: bool | Iterable[bool] = False,
    style: str = "auto",
    channel_axis: int | None = None,
) -> Job:
    """Check the images and paint, and read the paint.

    Parameters
    ----------
    images, paint : list of array-like or Source, or one of them
        Paint has its image's shape less the channel axis. None or empty paint leaves an image, or
        a slice of one, unlabeled.
    unlabeled : list of array-like or Source, optional
        Those that cannot be used are left out, with the reason.
    complete : bool, or one for each image
    style : str
        See `read_paint`.
    channel_axis : int, optional
        By default the paint's shape tells.
    """
    arguments = check_arguments(images, paint, unlabeled, complete, style, channel_axis)
    sources, pairs, _, flags, _, channel_axis = arguments
    sheets = [
        Sheet(i, pair, place, plane, window, flags[i], style)
        for i, pair in pairs.items()
        for place, plane in enumerate(pair.paint_planes())
        for window in painted_windows(plane)
    ]
    read = read_together(sheets)
    for i, n in Counter(sheet.image for sheet in sheets if sheet.marked).items():
        if n >= SIDE_SCRAPS and len(pairs[i].paint.shape) > 2 and pairs[i].colour_axis is None:
            refuse_side_paint(pairs[i].paint)
    _require_enough(read, pairs.values())

    used = {sheet.image: pairs[sheet.image] for sheet, _ in read}
    images = [(pair.image, pair.channel_axis) for pair in used.values()]
    layout = learn_layout(images, channel_axis)
    glimpses = [sheet.glimpse(reading) for sheet, reading in read]
    if layout.n_channels == 1 and any(one.paint_is_on_colour() for one in glimpses):
        layout = learn_layout(images, channel_axis, notes=False)
    planes = {i: planes_along(pair.image, pair.channel_axis, layout) for i, pair in used.items()}
    first = {i: next(j for j in used if _same(sources[i], sources[j])) for i in used}
    ids: dict[tuple[int, int], int] = {}
    painted = []
    for sheet, reading in read:
        image_id = ids.setdefault((first[sheet.image], sheet.place), len(ids))
        painted.append(Painted(planes[sheet.image][sheet.place], *sheet.window, reading, image_id))

    seen = [one.specimen(p.plane) for one, p in zip(glimpses, painted, strict=True)]
    layout = replace(layout, specimen=faintest(seen))
    painted = [replace(p, plane=replace(p.plane, specimen=layout.specimen)) for p in painted]

    spare = [
        replace(plane, specimen=layout.specimen)
        for i in dict.fromkeys(first.values())
        for place, plane in enumerate(planes[i])
        if (i, place) not in ids
    ]
    left_out = []
    for name, image in arguments.others(used):
        try:
            spare += split_planes(as_source(image, name), layout)[0]
        except InputError as error:
            left_out.append((name, str(error)))
    return Job(painted, spare, layout, left_out)


def _require_enough(read: list[tuple[Sheet, Reading]], pairs: Iterable[Pair]) -> None:
    if any(reading.contour.any() for _, reading in read):
        return
    dabbed = any(reading.counts.dabs for _, reading in read)
    if dabbed and any(reading.counts.background for _, reading in read):
        return
    names = [sheet.paint.name for sheet, _ in read] or [pair.paint.name for pair in pairs]
    where = ", ".join(names[:3]) + ", ..." * (len(names) > 3) or "any image"
    if dabbed:
        raise InputError(
            f"There are only inside dabs (label 3) in {where}. Draw along a few borders with "
            "label 1, or mark the background with label 2."
        )
    if not read:
        found = "no paint"
    elif any(reading.counts.objects for _, reading in read):
        found = "one object that fills the image, and so no contour,"
    else:
        found = "only background (label 2)"
    raise InputError(f"There is {found} in {where}. Outline a few objects with label 1.")


def _as_list(value: Any, partner: Any = None) -> list[Any]:
    """Take one image as a list of one; an array is a list only if its `partner` is as long."""
    if value is None:
        return [None] * len(partner) if isinstance(partner, list | tuple) else []
    if isinstance(value, np.ndarray) and value.dtype == object and value.ndim == 1:
        return list(value)
    if hasattr(value, "shape"):
        rows = (
            isinstance(value, np.ndarray) and value.ndim > 2 and isinstance(partner, list | tuple)
        )
        return list(value) if rows and len(value) == len(partner) else [value]
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _one_each(complete: Any, n_images: int) -> list[bool]:
    flags = list(complete) if isinstance(complete, Iterable) else [complete] * n_images
    if len(flags) != n_images or not all(isinstance(f, Integral | np.bool_) for f in flags):
        raise InputError(
            f"complete is {complete!r}, for {n_images} images. "
            "Give True or False, or one of them for each image."
        )
    return [bool(flag) for flag in flags]


def _same(a: Source, b: Source) -> bool:
    if a.data is b.data:
        return True
    if a.shape != b.shape or not all(type(source.data) is np.ndarray for source in (a, b)):
        return False
    middle = len(a.data) // 2  # one row tells most images apart
    return all(np.array_equal(a.data[part], b.data[part], equal_nan=True) for part in (middle, ...))
