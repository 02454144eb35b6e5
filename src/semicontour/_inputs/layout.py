"""What a model remembers about axes and channels, and how a new image is matched to it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from semicontour._errors import InputError
from semicontour._inputs.channels import probe_channels
from semicontour._inputs.plane import Plane, Specimen
from semicontour._inputs.source import (
    MAX_AXES,
    MAX_CHANNELS,
    Source,
    as_source,
    check_size,
    ends_in_channels,
    shape_without,
)


@dataclass(frozen=True)
class Layout:
    """The axes and channels of the images that a model was trained on.

    ``Layout(**json.loads(json.dumps(dataclasses.asdict(layout))))`` equals ``layout``.

    Attributes
    ----------
    n_stored : int
        The number of channels in those images.
    channels : tuple of int
        Those of them that held anything, and that the model uses. A model for a single one takes
        it wherever it is, and from grey stored as RGB.
    channel_axis : int or None
        Where they lay.
    axis_given : bool
        Whether the user named that axis. If not, it is only the first place to look.
    stacks : bool
        Whether any was a stack.
    specimen : tuple of Specimen
        What each of `channels` showed around the paint. Older models have none.
    """

    n_stored: int = 1
    channels: tuple[int, ...] = (0,)
    channel_axis: int | None = None
    axis_given: bool = False
    stacks: bool = False
    specimen: tuple[Specimen, ...] = ()

    def __post_init__(self) -> None:
        # A layout also comes from model files, so nothing about it is taken on trust.
        channels = tuple(self.channels) if isinstance(self.channels, list | tuple) else ()
        axis = 0 if self.channel_axis is None else self.channel_axis
        if not (
            all(type(number) is int for number in (self.n_stored, axis, *channels))
            and channels
            and list(channels) == sorted(set(channels))
            and 0 <= channels[0] <= channels[-1] < self.n_stored <= MAX_CHANNELS
            and -MAX_AXES <= axis < MAX_AXES
            and _is_specimen(self.specimen, len(channels))
        ):
            raise InputError("The model's record of its channels is damaged. Train it again.")
        object.__setattr__(self, "channels", channels)
        object.__setattr__(self, "specimen", tuple(Specimen(*one) for one in self.specimen))

    @property
    def n_channels(self) -> int:
        return len(self.channels)


def _is_specimen(record: Any, n_channels: int) -> bool:
    return (
        isinstance(record, list | tuple)
        and len(record) in (0, n_channels)
        and all(isinstance(one, list | tuple) and len(one) == 3 for one in record)
        and all(type(x) in (int, float) and 0 <= x < math.inf for one in record for x in one)
    )


def split_planes(image: Any, layout: Layout) -> tuple[list[Plane], tuple[int, ...]]:
    """Split an image into planes that have the channels of `layout`.

    Parameters
    ----------
    image : array-like or Source
        (..., Y, X), with or without a channel axis anywhere.
    layout : Layout

    Returns
    -------
    planes : list of Plane
        In C order of the stack.
    stack_shape : tuple of int
        Empty for a single image.
    """
    source = as_source(image, "The image")
    axes = _possible_axes(source, layout)
    for axis in axes:
        check_size(source, axis)
        if planes := _planes(source, axis, layout):
            return planes, shape_without(source.shape, axis)[:-2]
    raise _other_channels(source, axes[0], layout)


def planes_along(source: Source, axis: int | None, layout: Layout) -> list[Plane]:
    """Split an image whose channel axis is known."""
    if planes := _planes(source, axis, layout):
        return planes
    raise _other_channels(source, axis, layout)


def learn_layout(
    images: Sequence[tuple[Source, int | None]], given_axis: int | None, *, notes: bool = True
) -> Layout:
    """Find the layout of the painted images, each with its channel axis; see `probe_channels`."""
    contents = [probe_channels(source, axis, notes=notes) for source, axis in images]
    richest = max(contents, key=lambda content: (not content.grey, len(content.live)))
    alike = [content for content in contents if content.n_stored == richest.n_stored]
    n_stored, channels = richest.n_stored, sorted({i for content in alike for i in content.live})
    if richest.grey:
        n_stored, channels = max(content.n_stored for content in contents), [0]
    axes = (axis % len(s.shape) - len(s.shape) for s, axis in images if axis is not None)
    return Layout(
        n_stored,
        tuple(channels),
        next(axes, None) if given_axis is None else given_axis,
        axis_given=given_axis is not None,
        stacks=any(len(shape_without(source.shape, axis)) > 2 for source, axis in images),
    )


def stated_axis(source: Source, given_axis: int | None) -> list[int | None]:
    """Return the channel axis that the source or else the user states, as a list of one or none."""
    if source.channel_axis is None or len(source.shape) == 2:
        return [None]
    axis = given_axis if source.channel_axis == "auto" else source.channel_axis
    if axis is None:
        return []
    if not -len(source.shape) <= axis < len(source.shape):
        raise InputError(
            f"{source.name} has shape {source.shape}, so it has no axis {axis}. "
            "Set channel_axis to the axis that holds the channels."
        )
    return [axis]


def _possible_axes(source: Source, layout: Layout) -> list[int | None]:
    """List where the channels of an image without paint may lie, the likeliest first."""
    if stated := stated_axis(source, layout.channel_axis if layout.axis_given else None):
        return stated
    shape, usual = source.shape, layout.channel_axis
    if usual is not None and usual < -len(shape):
        usual = -len(shape)
    if shape[-1] <= 4 < min(shape[-3:-1]):
        return [-1]
    if layout.n_channels > 1:
        places = dict.fromkeys([usual or -1, -1, *range(-3, -len(shape) - 1, -1)])
        likely = sorted(places, key=lambda axis: abs(shape[axis] - layout.n_stored))
        return [axis for axis in likely if shape[axis] <= layout.n_stored + 2] or [None]
    # A model for one channel takes further axes for a stack, unless they look like channels.
    if not layout.stacks and ends_in_channels(shape):
        return [-1]
    if usual is not None and (len(shape) > 3 or not layout.stacks):
        if shape[usual] == layout.n_stored:
            return [usual]
        if shape[usual] <= 4:
            return [usual, None]
    if not layout.stacks and shape[-3] in (3, 4):
        check_size(source, -3)
        content = probe_channels(source, -3)
        if content.grey and len(content.live) == 3:
            return [-3]
    return [None]


def _match(source: Source, axis: int | None, layout: Layout) -> tuple[int, ...]:
    """Return the stored channels that stand for the layout's several channels, or none."""
    n_stored = 1 if axis is None else source.shape[axis]
    if n_stored == layout.n_stored:
        return layout.channels
    if n_stored == layout.n_channels:
        return tuple(range(n_stored))
    if n_stored < layout.n_channels:
        return ()
    content = probe_channels(source, axis)
    if set(content.live) <= set(layout.channels) and layout.channels[-1] < content.n_stored:
        return layout.channels  # they differ by empty channels at the end, such as opacity
    return content.live if len(content.live) == layout.n_channels else ()


def _planes(source: Source, axis: int | None, layout: Layout) -> list[Plane]:
    """Return the planes of `source`, or none if it lacks the layout's channels."""
    if layout.n_channels == 1:
        content = probe_channels(source, axis)
        channels, tint = (content.live[:1] or (0,)) if content.grey else (), content.tint
    else:
        channels, tint = _match(source, axis, layout), None
    places = np.ndindex(shape_without(source.shape, axis)[:-2]) if channels else ()
    return [Plane(source, axis, channels, index, layout.specimen, tint) for index in places]


def _other_channels(source: Source, axis: int | None, layout: Layout) -> InputError:
    found = 1 if axis is None else source.shape[axis]
    return InputError(
        f"{source.name}, of shape {source.shape}, has {found} channel{'s' * (found > 1)}, but the "
        f"model is for images with {layout.n_channels}. Use images with the same channels, train "
        "a model for these, or set channel_axis if the axes were misread."
    )
