"""ImageJ's ROI files and ROI sets, in and out."""

import math
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from roifile import ROI_SUBTYPE, ROI_TYPE, ImagejRoi

from semicontour._errors import InputError
from semicontour._files.addresses import PathLike
from semicontour._files.atomic import atomic_path
from semicontour._files.damage import BOUNDED_PACKINGS
from semicontour._files.geometry import Geometry
from semicontour._files.limits import MAX_ROI_BYTES, MAX_ROIS, check_limit
from semicontour._files.placing import BACKGROUND_NAME, check_overlap, slice_index, z_and_t
from semicontour._files.roi_curves import CLOSE, LINE, LINE_TYPES, MOVE, vertices_of
from semicontour._objects import Figure, LabelledImage, trace_objects

MAX_ROI_COORDINATE = 60_535  # the format keeps 16 bits, some of them for negative numbers
_NO_SHAPES = (ROI_SUBTYPE.TEXT, ROI_SUBTYPE.ARROW, ROI_SUBTYPE.IMAGE)
# ImageJ gives a pixel whose centre is on an edge to the area on its left, and we to the right.
_TIE_BREAK = np.array([1e-7, 1e-4])


def read_rois(path: Path) -> list[ImagejRoi]:
    """Return the ROIs of a ``.roi`` or ``.zip`` file, less text, arrows and pictures."""
    advice = "Split it into smaller sets."
    if path.suffix.lower() == ".roi":
        check_limit(path, path.stat().st_size, MAX_ROI_BYTES, "bytes", advice)
        rois = [ImagejRoi.frombytes(path.read_bytes())]
    else:
        check_limit(path, path.stat().st_size, 2 * MAX_ROI_BYTES, "bytes", advice)
        with zipfile.ZipFile(path) as archive:
            members = [m for m in archive.infolist() if _is_roi(m.filename)]
            if archive.infolist() and not members:
                raise InputError(f"{path} holds no ImageJ ROIs. Save it from the ROI Manager.")
            check_limit(path, len(members), MAX_ROIS, "ROIs", advice)
            size = sum(member.file_size for member in members)
            check_limit(path, size, MAX_ROI_BYTES, "bytes once unpacked", advice)
            rois = [ImagejRoi.frombytes(_unpack(path, archive, member)) for member in members]
    return [r for r in rois if r.subtype not in _NO_SHAPES]


def slice_of(roi: ImagejRoi) -> int:
    """Return the highest slice or frame number that `roi` carries, from 1, or 0 for none."""
    return int(max(roi.position, roi.z_position, roi.t_position))


def channels_counted(rois: list[ImagejRoi], stack: tuple[int, ...], n_channels: int) -> int:
    """Return how many numbers of a plain position go to each slice: one, or one a channel.

    The ROI Manager takes such a position for the slice. Scripts and early versions counted the
    channels too, which shows where a position lies past the last slice or only in a ROI's name.
    """
    positions = [roi.position for roi in rois if not (roi.z_position or roi.t_position)]
    return 1 if all(0 < position <= math.prod(stack) for position in positions) else n_channels


def to_figure(roi: ImagejRoi, shape: tuple[int, ...], axes: str, n_channels: int) -> Figure:
    """Convert a ROI for paint of `shape`. One named "background" marks background."""
    background = bool(BACKGROUND_NAME.match(roi.name))
    if roi.roitype == ROI_TYPE.POINT and not background:
        raise InputError(f'ROI "{roi.name}" is points, not an outline or a line. Delete it.')
    closed = roi.roitype not in {*LINE_TYPES, ROI_TYPE.POINT}
    rings = [ring[:, ::-1] for ring in vertices_of(roi)]
    if roi.roitype == ROI_TYPE.POINT:
        rings = list(rings[0][:, np.newaxis])
    # ImageJ puts whole numbers at pixel corners for areas, and at pixel centres for lines.
    rings = [ring + (_TIE_BREAK - 0.5) * closed for ring in rings]
    check_overlap(f'ROI "{roi.name}"', rings, shape)
    return Figure(rings, closed, _index(roi, shape[:-2], axes, n_channels), background)


def write_rois(path: PathLike, labels: Any, geometry: Geometry | None = None) -> None:
    """Write each object in each slice of (..., Y, X) `labels` to an ImageJ ROI set."""
    shape = LabelledImage(labels).shape
    advice = "ImageJ ROIs reach no further; save labels instead."
    check_limit(path, max(shape[-2:], default=0), MAX_ROI_COORDINATE, "pixels a side", advice)
    geometry = geometry or Geometry()
    axes = geometry.name_axes(len(shape)) or ""
    # On a plain stack of frames, the ROI Manager follows a plain position and no other.
    on_hyperstack = len(axes) == 4 or (len(axes) == 3 and geometry.axes == "Z")
    with (
        atomic_path(path) as partial,
        zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED) as archive,
    ):
        for label, figure in trace_objects(labels):
            roi = _to_roi(figure)
            roi.name = "-".join(f"{n:04}" for n in (*(i + 1 for i in figure.index), label))
            if figure.index:
                order = _counting_order(axes)
                roi.position = int(np.ravel_multi_index(figure.index, shape[:-2], order=order)) + 1
            if on_hyperstack:
                roi.z_position, roi.t_position = (i + 1 for i in z_and_t(figure.index, axes))
            archive.writestr(f"{roi.name}.roi", roi.tobytes())


def _is_roi(name: str) -> bool:
    return name.lower().endswith(".roi") and not Path(name).name.startswith("._")


def _unpack(path: Path, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    if member.compress_type not in BOUNDED_PACKINGS:
        raise InputError(f"{path} is packed in a way ImageJ cannot read. Save it from ImageJ.")
    with archive.open(member) as stream:
        return stream.read(member.file_size)


def _index(roi: ImagejRoi, stack: tuple[int, ...], axes: str, n_channels: int) -> tuple[int, ...]:
    if not stack:
        return ()
    z, t = roi.z_position, roi.t_position
    if (len(stack) == 1 and (z or t)) or (len(stack) == 2 and z and t):
        return slice_index(max(z - 1, 0), max(t - 1, 0), stack, axes)
    position = roi.position
    if not position and (named := re.fullmatch(r"(\d{4,})-\d{4,}-\d{4,}(-\d+)?", roi.name)):
        position = int(named[1])  # the ROI Manager names a ROI slice-y-x
    if not 0 < position <= n_channels * math.prod(stack):
        raise InputError(
            f'ROI "{roi.name}" is on none of the {math.prod(stack)} slices of its image. '
            "Set its position in the ROI Manager's Properties."
        )
    index = np.unravel_index((position - 1) // n_channels, stack, _counting_order(axes))
    return tuple(map(int, index))


def _counting_order(axes: str) -> Literal["C", "F"]:
    """ImageJ numbers the slices of one time before those of the next."""
    return "F" if axes.startswith("ZT") else "C"


def _to_roi(figure: Figure) -> ImagejRoi:
    rings = [np.rint(ring[:, ::-1] + 0.5).astype(np.int32) for ring in figure.rings]
    corners = np.concatenate(rings)
    roi = ImagejRoi()
    roi.left, roi.top = corners.min(axis=0).tolist()
    roi.right, roi.bottom = corners.max(axis=0).tolist()
    if len(rings) == 1:
        roi.roitype = ROI_TYPE.TRACED
        roi.integer_coordinates, roi.n_coordinates = corners - corners.min(axis=0), len(corners)
    else:
        roi.roitype = ROI_TYPE.RECT
        roi.multi_coordinates = np.fromiter(_path(rings), np.float32)
        roi.shape_roi_size = len(roi.multi_coordinates)
    return roi


def _path(rings: list[NDArray[np.int32]]) -> Iterator[int]:
    for ring in rings:
        for k, (x, y) in enumerate(ring.tolist()):
            yield from (LINE if k else MOVE, x, y)
        yield CLOSE
