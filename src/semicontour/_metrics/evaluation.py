"""All the scores of a set of results, and their table."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from semicontour._contours import suppress
from semicontour._metrics.arguments import Map, outline
from semicontour._metrics.boundaries import BoundaryScores, boundary_scores
from semicontour._metrics.objects import ObjectScores, object_scores
from semicontour._metrics.regions import RegionScores, region_scores


class Case(NamedTuple):
    """One plane's result, and its truth by each annotator."""

    result: Map
    truths: list[Map]


class SegmentScores(NamedTuple):
    """Segmentations scored as objects, as lines and as partitions."""

    objects: ObjectScores
    outlines: BoundaryScores
    regions: RegionScores


@dataclass(frozen=True)
class Evaluation:
    """The scores of contour maps and of segmentations, where there were any."""

    n_contours: int
    contours: BoundaryScores | None
    n_segments: int
    segments: SegmentScores | None

    def __str__(self) -> str:
        lines = []
        if contours := self.contours:
            lines += [
                f"Contours, {_images(self.n_contours)}",
                _row("ODS", contours.ods, f"at threshold {contours.threshold:.2f}"),
                _row("OIS", contours.ois),
                _row("AP", contours.ap),
            ]
        if self.segments:
            objects, outlines, regions = self.segments
            counts = f"{objects.n_found} objects found, {objects.n_true} true"
            lines += [
                f"Segments, {_images(self.n_segments)}",
                _row("Object F1", objects.f1, f"at IoU 0.5; {counts}"),
                _row("Object precision", objects.precision),
                _row("Object recall", objects.recall),
                _row("Mean object F1", objects.f1_by_iou.mean(), "over IoU 0.5 to 0.95"),
                _row("Outline F", outlines.ods),
                _row("Covering", regions.covering_ods),
                _row("Rand index", regions.rand_ods),
                _row("Variation of information", regions.vi_ods, "bits; lower is better"),
            ]
        return "\n".join(lines)


def evaluate(
    contours: Sequence[Case], segments: Sequence[Case], tolerance: float | None, min_size: int
) -> Evaluation:
    """Score contour maps in 0..1, which are suppressed here, and label images."""
    of_contours = of_segments = None
    if contours:
        maps, truths = zip(*contours, strict=True)
        of_contours = boundary_scores(map(suppress, maps), truths, tolerance=tolerance)
    if segments:
        labels, truths = zip(*segments, strict=True)
        of_segments = SegmentScores(
            object_scores(labels, truths, min_size=min_size),
            boundary_scores(map(outline, labels), truths, tolerance=tolerance, n_thresholds=1),
            region_scores(labels, truths),
        )
    return Evaluation(len(contours), of_contours, len(segments), of_segments)


def _row(name: str, value: float, remark: str = "") -> str:
    return f"  {name:26}{value:.3f}  {remark}".rstrip()


def _images(n: int) -> str:
    return f"{n} image{'s' * (n != 1)}"
