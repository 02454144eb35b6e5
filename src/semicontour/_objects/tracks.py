"""One row for each object that is linked through the frames of a film."""

import numpy as np

from semicontour._objects.measurements import Table


def follow_objects(table: Table, frame: str = "slice") -> Table:
    """Sum up a table of objects in slices along the column `frame`, which counts time.

    An object is one id at one place along any other stack axes. Its path joins its centroids, and
    its mean intensities are over all its pixels.
    """
    places = [name for name in table if name.startswith("slice") and name != frame]
    keys = np.column_stack([table[name] for name in (*places, "label")])
    order = np.lexsort([table[frame], *keys.T[::-1]])
    rows = {name: column[order] for name, column in table.items()}
    begins = np.diff(keys[order], axis=0, prepend=-1).any(axis=1)
    first, track = np.flatnonzero(begins), np.cumsum(begins) - 1
    n_frames = np.bincount(track)
    last = first + n_frames - 1
    y, x, area = rows["y"], rows["x"], rows["area"]
    moves = np.hypot(np.diff(y, prepend=0), np.diff(x, prepend=0)) * ~begins
    tracks = {name: rows[name][first] for name in ("label", *places)} | {
        "first_frame": rows[frame][first],
        "last_frame": rows[frame][last],
        "n_frames": n_frames,
        "y": y[first],
        "x": x[first],
        "mean_area": np.bincount(track, area) / n_frames,
        "path_length": np.bincount(track, moves),
        "displacement": np.hypot(y[last] - y[first], x[last] - x[first]),
        "on_edge": np.bincount(track, rows["on_edge"]) > 0,
    }
    for name in (name for name in rows if name.startswith("mean_intensity")):
        weight = area * np.isfinite(rows[name])
        with np.errstate(invalid="ignore"):
            light = np.bincount(track, weight * np.nan_to_num(rows[name]))
            tracks[name] = light / np.bincount(track, weight)
    return tracks
