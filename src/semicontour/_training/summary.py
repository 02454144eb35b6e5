"""Put into words what training found."""

from semicontour._inputs import Job
from semicontour._model import Report
from semicontour._training.painted import Lesson
from semicontour._training.unlabeled import Sampled

ENOUGH_OBJECTS = 10
POOR_QUALITY = 0.5


def summarise(
    job: Job, lesson: Lesson, sampled: Sampled, quality: float | None, helped: bool | None
) -> Report:
    """Return the report, with hints at what the paint lacks."""
    hints = []
    if lesson.n_objects == 0:
        hints.append("No outline is closed, so the objects' size is a guess. Close a few.")
    elif lesson.n_objects < ENOUGH_OBJECTS:
        hints.append(f"Few objects are outlined. {ENOUGH_OBJECTS} or more give steadier results.")
    if lesson.tiling:
        hints.append("No background is marked (label 2), so objects fill the image.")
    if quality is not None and quality < POOR_QUALITY:
        hints.append("Much of the held-out paint was missed. Paint more where the result is wrong.")
    paint = [(p.plane.name, p.reading.summary) for p in job.painted]
    left_out = job.left_out + sampled.left_out
    return Report(paint, sampled.used, left_out, lesson.object_size, quality, helped, hints)
