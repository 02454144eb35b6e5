"""An evaluation's curves: boundary precision over recall, and object F1 over IoU."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from semicontour._files.atomic import atomic_path
from semicontour._metrics.evaluation import Evaluation

FORMATS = (".png", ".svg", ".pdf")


def write_plot(path: Path, evaluation: Evaluation) -> None:
    """Draw the curves into `path`, whose suffix is one of `FORMATS`."""
    n_panels = 2 if evaluation.segments else 1
    figure = Figure((4.5 * n_panels, 4.5), layout="constrained")
    _draw_boundaries(figure.add_subplot(1, n_panels, 1), evaluation)
    if evaluation.segments:
        objects, axes = evaluation.segments.objects, figure.add_subplot(1, 2, 2)
        axes.plot(objects.iou, objects.f1_by_iou, "o-", color="C1", clip_on=False)
        axes.set(title="Objects", xlabel="IoU", ylabel="F1", xlim=(0.5, 1), ylim=(0, 1))
    with atomic_path(path) as partial:
        figure.savefig(partial, format=path.suffix[1:].lower(), dpi=150)


def _draw_boundaries(axes: Axes, evaluation: Evaluation) -> None:
    grid = np.linspace(0.01, 1, 100)
    f = 2 * np.outer(grid, grid) / np.add.outer(grid, grid)
    levels = axes.contour(grid, grid, f, np.arange(1, 10) / 10, colors="0.75", linewidths=0.6)
    axes.clabel(levels, fmt="F %.1f", fontsize=7)
    if contours := evaluation.contours:
        some = contours.recall > 0
        label = f"Contours, ODS {contours.ods:.3f}"
        axes.plot(contours.recall[some], contours.precision[some], ".-", label=label, clip_on=False)
    if evaluation.segments:
        outlines = evaluation.segments.outlines
        label = f"Outlines of segments, F {outlines.ods:.3f}"
        axes.plot(outlines.recall, outlines.precision, "o", color="C1", label=label, clip_on=False)
    axes.set(title="Boundaries", xlabel="Recall", ylabel="Precision", xlim=(0, 1), ylim=(0, 1))
    axes.legend(loc="lower left")
