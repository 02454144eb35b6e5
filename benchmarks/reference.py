"""Our metrics on the five images for which BSDS500 ships its official benchmark's output."""

from dataclasses import asdict

import imageio.v3 as iio
import numpy as np
from scipy.io import loadmat
from skimage.measure import label

from benchmarks import markdown
from benchmarks.options import Options
from benchmarks.photo_sets import bsds_truth, matching
from semicontour._metrics import boundary_scores, region_scores

N_THRESHOLDS = 5


def table(options: Options) -> str:
    folder = options.data / "bsds500" / "reference"
    paths = matching(folder / "groundTruth", "*.mat")
    boundaries, regions = zip(*map(bsds_truth, paths), strict=True)
    # On this doubled grid the pixels lie at odd indices, and their corners at even ones.
    ucms = [loadmat(folder / "ucm2" / path.name)["ucm2"] for path in paths]
    pictures = [iio.imread(folder / "png" / f"{path.stem}.png") for path in paths]

    pairs: dict[str, tuple[float, float]] = {}
    detectors = ("UCM", "test_1", [u[2::2, 2::2] for u in ucms]), ("PNG", "test_2", pictures)
    for name, output, contours in detectors:
        ours = boundary_scores(contours, boundaries, n_thresholds=N_THRESHOLDS)
        official = np.loadtxt(folder / output / "eval_bdry.txt")
        for figure, column in ("ods", 3), ("ois", 6), ("ap", 7):
            pairs[f"{name}: {figure.upper()}"] = getattr(ours, figure), official[column]
        curve = np.loadtxt(folder / output / "eval_bdry_thr.txt")
        for figure, column in ("recall", 1), ("precision", 2):
            both = np.array([getattr(ours, figure), curve[:, column]]).T
            pairs[f"{name}: {figure}, furthest of the thresholds"] = max(both, key=np.ptp)

    cuts = [[label(u <= t)[1::2, 1::2] for t in ours.thresholds] for u in ucms]
    expected = [
        *np.loadtxt(folder / "test_1" / "eval_cover.txt")[[1, 2]],
        *np.loadtxt(folder / "test_1" / "eval_RI_VOI.txt")[[1, 2, 4, 5]],
    ]
    scores = asdict(region_scores(cuts, regions))
    for (figure, value), theirs in zip(scores.items(), expected, strict=True):
        pairs[f"UCM: {figure}"] = value, theirs

    rows = [[name, f"{a:.4f}", f"{b:.4f}", f"{a - b:+.4f}"] for name, (a, b) in pairs.items()]
    note = f"The largest difference is {max(abs(a - b) for a, b in pairs.values()):.4f}."
    header = ["Figure", "Ours", "Official", "Difference"]
    return markdown.table("Agreement with the official benchmark", header, rows, note)
