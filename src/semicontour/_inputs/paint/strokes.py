"""Read contour strokes: their middle, and the regions that they close."""

import numpy as np
from scipy import ndimage as ndi
from skimage.morphology import skeletonize

from semicontour._inputs.paint.accidents import drop_accidents
from semicontour._inputs.paint.geometry import (
    Labels,
    Mask,
    Pieces,
    borders,
    find_pieces,
    grow,
    renumber,
    spread,
)
from semicontour._inputs.paint.reading import Counts, Reading
from semicontour._inputs.paint.regions import Role, assign_roles
from semicontour._inputs.paint.skeleton import draw_bridge, trim_and_bridge

DOT_BRUSHES = 1.6  # a piece no longer than this many brush widths is a dot
SCRIBBLED_STROKES = 2  # paint with more open strokes than this, and than objects, is scribbled
SLIVER_SHARE = 0.04  # a sliver has less than this share of the usual region's area
SLIVER_WIDTH = 0.6  # and is on average narrower than this share of the brush


def read_strokes(
    strokes: Mask,
    marks: Mask,
    complete: bool,
    has_background: bool,
    brush: float = 0.0,
    inside: Mask | None = None,
) -> Reading:
    """Read contour `strokes`, background `marks` and `inside` dabs; `read_paint` has the rest."""
    inside = np.zeros_like(strokes) if inside is None else inside
    pieces, skeleton = find_pieces(strokes), skeletonize(strokes)
    brush = brush or brush_width(pieces, skeleton)
    cleaned, n_dots = _settle_blobs(pieces, brush)
    if (cleaned != strokes).any():
        strokes, pieces, skeleton = cleaned, find_pieces(cleaned), skeletonize(cleaned)
    skeleton, bridges = trim_and_bridge(skeleton, pieces)
    wall = strokes.copy()
    for bridge in bridges:
        draw_bridge(wall, bridge)
    regions = _regions(wall, wall & ~strokes, pieces, brush)
    complete = complete and bool(strokes.any() or marks.any())
    dabbed = np.bincount(regions[inside], minlength=regions.max() + 1) > 0
    roles = assign_roles(regions, marks, dabbed, complete, has_background)
    objects = renumber(regions, roles == Role.OBJECT)

    closed = borders(regions)
    loose = _open_strokes(skeleton, closed, brush)
    n_open = max(loose.max(), np.count_nonzero(pieces.holes[1:] == 0))
    if not complete and n_open > max(SCRIBBLED_STROKES, objects.max()):
        objects = drop_accidents(objects, skeleton, pieces, inside, brush)
        closed = borders(objects)
        loose = _open_strokes(skeleton, closed, brush)
    patches = wall & ~strokes & grow(closed)
    if brush < 1.5:  # lines of one pixel are their own middle
        contour = skeleton | patches
    else:
        contour = skeletonize(closed | (loose > 0) | (skeleton & grow(loose > 0)))

    background = ((roles == Role.BACKGROUND)[regions] & ~inside) | (marks & (objects == 0))
    dabs = np.zeros_like(objects)
    if inside.any():  # a line of one pixel parts two dabs that touch across it by their corners
        dabs = find_pieces(np.where(inside & ~contour, objects + 1, 0)).ids
    known = strokes | contour | (objects > 0) | background | inside | complete
    counts = Counts(
        objects=int(objects.max()),
        open_strokes=int(loose.max()) or int(contour.any() and not objects.any()),
        background=bool(background.any()),
        gaps=ndi.label(patches, np.ones((3, 3)))[1] if bridges else 0,
        dots=n_dots,
        dabs=int(dabs.max()),
    )
    return Reading(contour, objects, background, known, counts, "strokes", brush, dabs)


def runs_around_objects(strokes: Mask, reading: Reading) -> bool:
    """Tell whether most of `strokes`, which `reading` took for contours, outline its objects."""
    line = reading.contour & strokes
    return bool(line.any() and grow(grow(borders(reading.objects)))[line].mean() >= 0.7)


def brush_width(pieces: Pieces, skeleton: Mask) -> float:
    """Return the width of the piece that holds the median pixel of the strokes' length."""
    length = pieces.tally(skeleton)
    if not length.any():
        return 0.0
    # The middle line of an open stroke stops short of its two round ends, which make up a disc.
    with_ends = (np.sqrt(length**2 + np.pi * pieces.area) - length) * 2 / np.pi
    width = np.where(pieces.holes > 0, pieces.area / np.maximum(length, 1), with_ends)
    return float(np.median(np.repeat(np.maximum(width, 1), length)))


def _settle_blobs(pieces: Pieces, brush: float) -> tuple[Mask, int]:
    """Erase stray dots, and hollow out outlines that were filled in; count the dots."""
    strokes = pieces.ids > 0
    usual_area = 0.0
    n_dots = 0
    for i, box in enumerate(ndi.find_objects(pieces.ids), 1):
        extent = max(side.stop - side.start for side in box)
        tiny = extent <= DOT_BRUSHES * max(brush, 2)
        if pieces.holes[i] or not (tiny or extent**2 < 2.6 * pieces.area[i]):
            continue
        blob = pieces.ids[box] == i
        depth = ndi.distance_transform_edt(np.pad(blob, 1))[1:-1, 1:-1]
        if not tiny and 2 * depth.max() < DOT_BRUSHES * brush + 1:
            continue  # a short stroke
        if not tiny and not usual_area:
            holes = np.sort(np.bincount(ndi.label(pieces.ids == 0)[0].ravel())[1:])[:-1]
            usual_area = np.median(holes) if holes.size else np.inf
        filled_by_brush = extent <= 2 * brush + 2
        if tiny or (pieces.area[i] < usual_area / 3 and not filled_by_brush):
            strokes[box] &= ~blob
            n_dots += 1
        else:
            strokes[box] &= depth <= min(brush, depth.max() - 0.5)
    return strokes, n_dots


def _regions(wall: Mask, bridges: Mask, pieces: Pieces, brush: float) -> Labels:
    """Label what lies between the strokes, up to their middle, less slivers.

    Where two outlines were drawn side by side, the brush leaves slivers narrower than itself.
    """
    cores = _cores(wall, brush)
    area = np.bincount(cores.ravel())
    area[0] = 0
    ordered = np.sort(area)[:-1]  # the largest may be the outside
    if ordered.any():
        # Weighted by area, as slivers can outnumber the objects.
        usual = ordered[np.searchsorted(np.cumsum(ordered), ordered.sum() / 2)]
        sliver = (area > 0) & (area < SLIVER_SHARE * usual)
        if sliver.any():
            boxes = ndi.find_objects(cores)
            for i in np.flatnonzero(sliver):
                box = tuple(slice(max(0, side.start - 1), side.stop + 1) for side in boxes[i - 1])
                sliver[i] = _is_sliver(cores[box] == i, bridges[box], pieces, box, brush)
            cores = renumber(cores, (area > 0) & ~sliver)
    return spread(cores)


def _cores(wall: Mask, brush: float) -> Labels:
    """Label the unpainted regions. Specks too close for a stroke to pass between them are one."""
    cores, n = ndi.label(~wall)
    if brush > 5:
        specks = (np.bincount(cores.ravel()) < brush**2 / 2)[cores] & ~wall
        cores[specks] = n + ndi.label(grow(specks), np.ones((3, 3)))[0][specks]
        present = np.bincount(cores.ravel()) > 0
        present[0] = False
        return renumber(cores, present)
    return np.asarray(cores)


def _is_sliver(
    core: Mask, bridges: Mask, pieces: Pieces, box: tuple[slice, ...], brush: float
) -> bool:
    rim = grow(core) & ~core
    if bridges[rim].any():
        return True  # an overshoot, bridged back to its own outline
    piece = pieces.ids[box][rim].max()
    if pieces.holes[piece] and pieces.area[piece] < 2 * brush * (rim.sum() + 4 * brush):
        return False  # a small outline of its own
    return bool(2 * core.sum() / rim.sum() < max(SLIVER_WIDTH * brush, 1))


def _open_strokes(skeleton: Mask, closed: Mask, brush: float) -> Labels:
    """Label the middle lines that part no regions, less scraps beside those that do."""
    near = grow(closed)
    lines = skeleton & ~near
    if not lines.any():
        return np.zeros(lines.shape, np.int32)
    ids, n = ndi.label(lines, np.ones((3, 3)))
    for _ in range(round(brush)):
        near = grow(near)
    keep = np.bincount(ids[lines & ~near], minlength=n + 1) > 0
    return renumber(ids, keep)
