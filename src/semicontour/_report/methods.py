"""The paragraph that tells how the numbers were made, for the methods of a paper."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from importlib.metadata import PackageNotFoundError, version

from semicontour._model import Model
from semicontour._report.measured import Measured
from semicontour._report.settings import Check, Settings
from semicontour._report.wording import PIXELS, counted, describe_filter, length_unit

MOST_LISTED = 4  # values of one setting; the summary table has them all
PAPER = "Zhang et al., CVPR 2016"
# A model keeps its paint as the lines of `Reading.summary`.
_PAINT = re.compile(r"(\d+) (closed outline|filled object|open stroke|inside dab)")


def program() -> str:
    """Return our name and version."""
    try:
        return f"napari-semicontour {version('napari-semicontour')}"
    except PackageNotFoundError:
        return "napari-semicontour (version unknown)"


def describe_methods(images: Sequence[Measured], model: Model | None, check: Check | None) -> str:
    """Return the paragraph. It says only what is known of the images that were measured."""
    done = [image for image in images if image.count is not None]
    sentences = [*_training(done, model), *_settings(done), *_measuring(done)]
    return " ".join([*sentences, *(_checking(check) if check else ())])


def _training(images: Sequence[Measured], model: Model | None) -> Iterator[str]:
    subject = f"Objects in {counted(len(images), 'image')} were"
    if model is None:
        yield f"{subject} measured with {program()}."
        return
    preset = model.settings.get("preset")
    learner = "structured forests"
    if model.detector.networks:
        learner = "small convolutional networks" + " and a structured forest" * bool(
            model.detector.stages
        )
    yield (
        f"{subject} segmented and measured with {program()}"
        + (f" (preset “{preset}”)" if preset else "")
        + f", which builds on SemiContour ({PAPER}) and finds contours with {learner}."
    )
    report, paint = model.report, Counter[str]()
    for _, summary in report.paint:
        for n, noun in _PAINT.findall(summary):
            paint[noun] += int(n)
    drawn = [counted(n, noun) for noun, n in paint.items()]
    drawn += ["background marks"] * any("background" in summary for _, summary in report.paint)
    others = f", and on {counted(len(report.unlabeled), 'unlabeled image')}"
    yield (
        f"The model was trained on {_listed(drawn) or 'paint'} in "
        f"{counted(len(dict(report.paint)), 'image plane')}{others * bool(report.unlabeled)}."
    )


def _settings(images: Sequence[Measured]) -> Iterator[str]:
    known = [(image.settings, image) for image in images if image.settings]
    if not known:
        return
    if n_unknown := len(images) - len(known):
        yield (
            f"The settings and corrections of {counted(n_unknown, 'image')} are not on record; "
            "those that follow are of the rest."
        )
    all_settings = [settings for settings, _ in known]
    cuts = (
        "the model's own threshold" if s.threshold is None else f"{s.threshold:.3g}"
        for s in all_settings
    )
    yield f"The hierarchy of regions was cut at {_varying(cuts)}."
    if any(settings.min_size for settings in all_settings):
        sizes = (f"{s.min_size:g} {'voxels' if _is_3d(i) else PIXELS}" for s, i in known)
        yield f"The minimum object size was {_varying(sizes)}."
    else:
        yield "No minimum object size was set."
    edges = ("excluded" if settings.drop_edge else "included" for settings in all_settings)
    yield f"Objects touching the image's edge were {_varying(edges)}."
    if any(settings.filters for settings in all_settings):
        yield f"Objects were filtered to {_varying(_filter(*pair) for pair in known)}."
    corrected = [settings.n_corrections for settings in all_settings if settings.n_corrections]
    if corrected:
        made = counted(sum(corrected), "manual correction")
        yield f"The results include {made} in {counted(len(corrected), 'image')}."
    else:
        yield "No manual corrections were made."


def _is_3d(image: Measured) -> bool:
    return "volume" in (image.table or {})


def _filter(settings: Settings, image: Measured) -> str:
    ranges = [describe_filter(kept, image.geometry) for kept in settings.filters]
    return _listed(ranges) or "no limits"


def _measuring(images: Sequence[Measured]) -> Iterator[str]:
    columns = {name for image in images for name in image.whole}
    if any(image.linked is not None for image in images):
        yield "Objects in consecutive slices or frames that share an id were counted as one."
    if any(image.n_slices > 1 and "area" in image.whole for image in images):
        yield "In stacks, the objects of each slice were counted separately."
    if any(image.whole_geometry.pixel_size for image in images):
        word = "voxel" if all("volume" in image.whole for image in images) else "pixel"
        yield f"The {word} size was {_varying(map(pixel_size_text, images))}."
    elif images:
        yield "The images were not calibrated, so sizes are in pixels."
    if "feret_min" in columns:
        yield (
            "Feret diameters are the least and greatest calliper widths of an object's pixels, "
            "and perimeters were estimated by the Crofton formula."
        )
    if "surface" in columns:
        yield "Volumes are sums of voxels, and surfaces were estimated by the Crofton formula."


def pixel_size_text(image: Measured) -> str:
    """Return "0.5 µm", "2 x 0.5 x 0.5 µm" or "unknown"."""
    geometry = image.whole_geometry
    if not geometry.pixel_size:
        return "unknown"
    sizes = [f"{geometry.steps[a]:.4g}" for a in ("ZYX" if "volume" in image.whole else "YX")]
    return f"{' x '.join(sizes) if len(set(sizes)) > 1 else sizes[0]} {length_unit(geometry)}"


def _checking(check: Check) -> Iterator[str]:
    scores = [
        f"{word} was {score:.2f}"
        + (f" (95% interval {span[0]:.2f} to {span[1]:.2f})" if span else "")
        for word, score, span in (
            ("precision", check.precision, check.precision_range),
            ("recall", check.recall, check.recall_range),
        )
        if score is not None and math.isfinite(score)
    ]
    if scores:
        yield f"In a visual check of {counted(check.n_places, 'random place')}, {_listed(scores)}."


def _varying(values: Iterable[str]) -> str:
    """Return the one value, or each with its number of images."""
    counts = Counter(values).most_common()
    if len(counts) == 1:
        return counts[0][0]
    parts = [f"{value} ({counted(n, 'image')})" for value, n in counts[:MOST_LISTED]]
    if rest := sum(n for _, n in counts[MOST_LISTED:]):
        parts.append(f"other values ({counted(rest, 'image')}; see the summary table)")
    return _listed(parts, "or")


def _listed(parts: Sequence[str], word: str = "and") -> str:
    return f"{', '.join(parts[:-1])} {word} {parts[-1]}" if len(parts) > 1 else "".join(parts)
