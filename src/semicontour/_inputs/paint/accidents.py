"""Among open strokes, find the regions that were closed by accident."""

import numpy as np

from semicontour._inputs.paint.geometry import Labels, Mask, Pieces, borders, grow, renumber
from semicontour._inputs.paint.skeleton import GAP_SHARE

OWN_SHARE = 0.7  # an outline runs around objects for this share of its length
DABBED_OWN_SHARE = 0.4  # or for this share, if a dab confirms the object
EDGE_SHARE = 0.5  # the image's edge closes less than this share of a border


def drop_accidents(
    objects: Labels, skeleton: Mask, strokes: Pieces, dabs: Mask, brush: float
) -> Labels:
    """Keep the objects that were outlined on purpose, and number them anew.

    Open strokes cross, run side by side, and end near each other or the image's edge. What they
    enclose has a border that is partly unpainted, or strokes that mostly run elsewhere.
    """
    n = int(objects.max()) + 1
    if n == 1:
        return objects
    near = borders(objects)
    rim = (near | borders(objects[::-1, ::-1])[::-1, ::-1]) & (objects > 0)
    for _ in range(max(1, round(brush / 2))):
        near = grow(near)
    own = strokes.tally(skeleton & near) / np.maximum(strokes.tally(skeleton), 1)
    ids, pieces = objects[rim], strokes.ids[rim]
    length = np.maximum(np.bincount(ids, minlength=n), 1)
    painted = np.bincount(ids[pieces > 0], minlength=n)
    own_share = np.bincount(ids, own[pieces], n) / np.maximum(painted, 1)
    edge = np.concatenate([objects[0], objects[-1], objects[:, 0], objects[:, -1]])
    at_edge = np.bincount(edge, minlength=n)
    dabbed = np.bincount(objects[dabs], minlength=n) > 0

    keep = own_share >= np.where(dabbed, DABBED_OWN_SHARE, OWN_SHARE)
    keep &= painted >= (1 - np.where(at_edge, GAP_SHARE / 2, GAP_SHARE)) * length
    keep &= at_edge < EDGE_SHARE * (length + at_edge)
    keep[0] = False
    return renumber(objects, keep)
