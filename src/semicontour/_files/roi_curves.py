"""The vertices of each kind of ImageJ ROI, as ImageJ draws it."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from roifile import ROI_OPTIONS, ROI_TYPE, ImagejRoi
from scipy.interpolate import BPoly, CubicSpline

MOVE, LINE, QUADRATIC, CUBIC, CLOSE = range(5)  # the steps of a composite ROI's path
LINE_TYPES = {ROI_TYPE.LINE, ROI_TYPE.POLYLINE, ROI_TYPE.FREELINE, ROI_TYPE.ANGLE}
MIN_SPLINE_POINTS = 100  # ImageJ evaluates a spline at so many points, or at one for two pixels
MAX_CURVE_POINTS = 10_000  # for one curve, however far apart a file puts its ends

Points = NDArray[np.float64]


def vertices_of(roi: ImagejRoi) -> list[Points]:
    """Return each ring or line of `roi` as (n, 2) x and y, in ImageJ's coordinates."""
    if roi.multi_coordinates is not None:
        return list(_follow_path(roi.multi_coordinates.tolist()))
    width, height = roi.right - roi.left, roi.bottom - roi.top
    if roi.roitype == ROI_TYPE.OVAL:
        return [_rounded_box(roi, width, height)]
    if roi.roitype == ROI_TYPE.RECT and (arc := roi.rounded_rect_arc_size) > 0:
        return [_rounded_box(roi, min(arc, width), min(arc, height))]
    points = np.asarray(roi.coordinates(), float)
    if roi.options & ROI_OPTIONS.SPLINE_FIT and len(points) > 2:
        points = _spline(points, closed=roi.roitype not in LINE_TYPES)
    return [points]


def _rounded_box(roi: ImagejRoi, arc_width: int, arc_height: int) -> Points:
    """Return the ROI's bounds, with a quarter of an ellipse of that size in each corner."""
    radii = np.array([arc_width, arc_height]) / 2
    centre = np.array([roi.left + roi.right, roi.top + roi.bottom]) / 2
    straight = np.array([roi.right, roi.bottom]) - centre - radii
    angles = np.linspace(0, np.pi / 2, _n_points(8 * radii.max()))
    corner = straight + radii * np.column_stack([np.cos(angles), np.sin(angles)])
    half = np.vstack([corner, corner[::-1] * (-1, 1)])
    return np.asarray(centre + np.vstack([half, -half]))


def _spline(nodes: Points, closed: bool) -> Points:
    """Return ImageJ's cubic spline, whose parameter grows by the root of each chord's length."""
    nodes = np.vstack([nodes, nodes[:1]]) if closed else nodes
    chords = np.hypot(*np.diff(nodes, axis=0).T)
    knots = np.r_[0, np.cumsum(np.maximum(np.sqrt(chords), 1e-3))]  # two nodes may coincide
    curve = CubicSpline(knots, nodes, bc_type="periodic" if closed else "natural")
    n_points = max(MIN_SPLINE_POINTS, _n_points(chords.sum() / 2))
    return np.asarray(curve(np.linspace(0, knots[-1], n_points)))


def _follow_path(path: list[float]) -> Iterator[Points]:
    ring: list[Any] = []
    at = 0
    while at < len(path):
        step = int(path[at])
        n_numbers = {MOVE: 2, LINE: 2, QUADRATIC: 4, CUBIC: 6, CLOSE: 0}[step]
        points = np.reshape(path[at + 1 : at + 1 + n_numbers], (n_numbers // 2, 2))
        at += 1 + n_numbers
        if step == MOVE and ring:
            yield np.array(ring)
            ring = []
        if step in (QUADRATIC, CUBIC):
            controls = np.vstack([ring[-1], points])
            along = np.linspace(0, 1, _n_points(np.abs(np.diff(controls, axis=0)).sum()))
            points = BPoly(controls[:, np.newaxis], [0, 1])(along[1:])  # a Bézier curve
        ring.extend(ring[:1] if step == CLOSE else points)
    if ring:
        yield np.array(ring)


def _n_points(length: float) -> int:
    return min(MAX_CURVE_POINTS, max(2, math.floor(length)))
