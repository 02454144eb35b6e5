"""A large image from OME-Zarr to OME-Zarr: peak memory, time, and what tiling changes.

`python -m benchmarks.large [SIDE]` runs this table alone; it needs no data folder.
"""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

from benchmarks import markdown
from benchmarks.options import Options
from semicontour import SemiContour
from semicontour._files import create_zarr, open_image
from semicontour._sample import load_sample

SIDE = 16_384
WHOLE_SIDE = 3072  # has seams, and still fits in memory in one piece


def table(options: Options, side: int = SIDE) -> str:
    _, images, paint = load_sample("junctions")
    painted = [tile for tile in paint if tile is not None]
    model = SemiContour(random_state=0).fit(images[: len(painted)], painted, images[len(painted) :])
    field = np.block([[images[3], images[0]], [images[1], images[4]]])
    model.predict(field[:256, :256])  # compiles the kernels
    options.out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=options.out) as scratch:
        folder = Path(scratch)
        model.save(folder / "model.semicontour")
        runs = {n: _predict_mirrored(field, n, folder) for n in (WHOLE_SIDE, side)}
        image, contours, objects = (
            np.asarray(open_image(folder / f"{WHOLE_SIDE}{kind}.ome.zarr"))
            for kind in ("", "_contours", "_segments")
        )
    start = time.perf_counter()
    whole = model.hierarchy(image)
    whole_objects = whole.cut()
    pace = (time.perf_counter() - start) / image.size
    n_same = _n_identical(objects, whole_objects)
    return markdown.table(
        "Large images",
        ["Image", "Objects", "Peak memory", "Time", "Time a pixel, against `predict` in memory"],
        [
            [
                f"{n:,} x {n:,}",
                f"{count:,}",
                f"{peak:.2f} GB",
                f"{t:.0f} s",
                f"{t / n**2 / pace:.2f}x",
            ]
            for n, (t, peak, count) in runs.items()
        ],
        "`semicontour predict` with the default model of the junctions sample, on one of its "
        "fields mirrored again and again; starting, reading and writing both pyramids included. "
        "Against the smaller image in one piece, the contours differ by at most "
        f"{np.abs(contours - whole.contours).max():g}, and {n_same:,} of its "
        f"{whole_objects.max():,} objects have exactly the same pixels.",
    )


def _predict_mirrored(field: np.ndarray, side: int, folder: Path) -> tuple[float, float, int]:
    """Return the command's seconds, its peak gigabytes, and the number of objects."""
    # The shift keeps the mirror lines off the seams.
    source = np.pad(np.arange(len(field)), (300, side), "symmetric")[:side]
    path = folder / f"{side}.ome.zarr"
    with create_zarr(path, (side, side), field.dtype) as array:
        for top in range(0, side, 1024):
            array[top : top + 1024] = field[np.ix_(source[top : top + 1024], source)]
    seconds, peak = run_predict(folder / "model.semicontour", path)
    objects = open_image(folder / f"{side}_segments.ome.zarr")
    count = max(int(objects[top : top + 1024].max()) for top in range(0, side, 1024))
    return seconds, peak, count


def run_predict(model: Path, image: Path) -> tuple[float, float]:
    """Return the seconds and the peak gigabytes of the command, which writes beside `image`."""
    command = ["-m", "semicontour", "predict", model, image, "--out", image.parent, "--overwrite"]
    start, peak = time.perf_counter(), 0
    process = psutil.Popen([sys.executable, *command], stdout=sys.stderr)
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, process.memory_info().rss)
        time.sleep(0.01)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return time.perf_counter() - start, peak / 1e9


def _n_identical(first: np.ndarray, second: np.ndarray) -> int:
    base = int(second.max()) + 1
    a, b = np.divmod(np.unique(first.astype(np.int64) * base + second), base)
    return int(np.sum((a > 0) & (b > 0) & (np.bincount(a)[a] == 1) & (np.bincount(b)[b] == 1)))


if __name__ == "__main__":
    print(markdown.hardware(), end="\n\n")
    print(table(Options(data=Path()), *map(int, sys.argv[1:2])))
