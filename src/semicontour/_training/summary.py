"""Put into words what training found."""

from semicontour._inputs import Job
from semicontour._model import Report
from semicontour._training.estimate import Estimate
from semicontour._training.painted import TrainingSet
from semicontour._training.recipe import Recipe
from semicontour._training.surroundings import Surroundings

ENOUGH_OBJECTS = 10
POOR_QUALITY = 0.5
MOSTLY_EMPTY = 0.4  # of the tiles
MOST_OUTLINES = 0.7  # a model should find at least this share of the objects that it was shown


def summarise(
    job: Job, recipe: Recipe, painted: TrainingSet, others: Surroundings, estimate: Estimate
) -> Report:
    """Return the report, with hints at what the paint lacks, the most pressing first."""
    hints, (quality, quality_range, found, empty) = [], estimate
    if found is not None and found < MOST_OUTLINES:
        hints.append(
            f"Only {found:.0%} of the outlined objects are found again. Check that each outline "
            "holds one object, and how the paint was read."
        )
    if empty > MOSTLY_EMPTY:
        hints.append(
            f"Nothing is found in {empty:.0%} of the places looked at. If they do show objects, "
            "paint some of those: the estimate cannot count what is missed altogether."
        )
    if not any(p.reading.contour.any() for p in job.painted):
        hints.append("No border is drawn (label 1), so touching objects may be merged.")
    if painted.n_objects < ENOUGH_OBJECTS:
        hints.append(
            "Few objects are marked, so the result may be much worse than estimated. "
            f"{ENOUGH_OBJECTS} outlines, or more scribbles, are steadier."
        )
    if painted.confluent:
        hints.append("No background is marked (label 2), so objects fill the image.")
    elif not any(p.reading.background.any() for p in job.painted):
        hints.append("The strokes seem to face a background. Mark some with label 2 to be sure.")
    if quality is not None and quality < POOR_QUALITY:
        hints.append("Many objects are probably wrong. Paint more where the result is wrong.")
        if not recipe.networks:
            hints.append("On microscopy, the default method (Best) usually does better than this.")
    paint = [(p.plane.name, p.reading.summary) for p in job.painted]
    used, left_out = others.names, job.left_out + others.left_out
    return Report(paint, used, left_out, painted.object_size, quality, None, hints, quality_range)
