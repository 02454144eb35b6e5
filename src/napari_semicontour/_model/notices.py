"""What the user must be told for as long as it holds, whatever the latest message is."""

from collections import defaultdict

from napari_semicontour._layers.styles import Output
from napari_semicontour._layers.tables import describe
from napari_semicontour._layers.units import NO_UNIT
from napari_semicontour._model.items import ImageItem
from napari_semicontour._model.project import Project
from napari_semicontour._wording import counted, named

NO_OBJECTS = "no objects"
FIRST_RESULT = "only a first result"


def warning_of(project: Project, image: ImageItem) -> str:
    """Say why an image needs a look, if it does."""
    if image.left_out or (result := image.result) is None:
        return ""
    if result.first:
        return FIRST_RESULT
    if (count := project.count(image)) == 0:
        return NO_OBJECTS
    if (table := project.table(image)) and (unusable := table.unusable(project.filters)):
        return f"the filter on {unusable[0].measurement} cannot be applied, for its unit or channel"
    # The core speaks of the model's own cut, and knows nothing of corrections.
    return "" if count and result.warning.startswith(NO_OBJECTS) else result.warning


def warnings(project: Project) -> list[str]:
    """Return a sentence for each thing that may make the numbers wrong."""
    images = defaultdict(list)
    for image in project.images:
        if warning := warning_of(project, image):
            images[warning].append(image.name)
    lines = [
        f"{named(names)} shows only a first result, as training did not finish."
        if warning == FIRST_RESULT
        else f"Look at {named(names)}: {warning}."
        for warning, names in images.items()
    ]
    used = [image for image in project.images if image.result and not image.left_out]
    if unsized := [image.name for image in used if image.ndim == 3 and image.voxel is None]:
        lines.append(
            f"No voxel size: {named(unsized)}. The model took that of its painted volumes, and "
            "sizes are in voxels. Type it beside Voxel, below the list."
        )
    plain = [image.name for image in used if image.grid.unit == NO_UNIT]
    if 0 < len(plain) < len(used):
        lines.append(f"No pixel size, unlike the other images: {named(plain)}.")
    return lines


def hints(project: Project) -> list[str]:
    """Return what training had to say, if it was this project's."""
    if project.model is None or not project.trained_on:
        return []
    report = project.model.report_
    left_out = [name for name, _ in report.left_out]
    return [*[f"Training left out {named(left_out)}."] * bool(left_out), *report.hints]


def remarks(project: Project) -> list[str]:
    """Return a sentence for each choice of the user's that hides objects, lest it be forgotten."""
    cut, image = project.cut, project.current
    rules = [describe(one) for one in project.filters]
    solid = image is not None and image.ndim == 3
    rules += [f"at least {counted(cut.min_size, 'voxel' if solid else 'pixel')}"] * bool(
        cut.min_size
    )
    rules += ["not at the edge"] * cut.drop_edge
    lines = [f"Only these objects are kept: {'; '.join(rules)}."] if rules else []
    if image is not None and image.threshold is not None:
        lines.append("This image has a cut of its own, so the slider moves it alone.")
    if image is not None and image.part and Output.PART in project.shown:
        lines.append(
            "This image is large, so only the part in view is redrawn. Export does it all."
        )
    if image is not None and solid:
        lines += _on_volume(project, image)
    return lines


def _on_volume(project: Project, image: ImageItem) -> list[str]:
    if image.large_result:
        lines = ["This volume is too large for outlines and corrections to change its objects."]
        if project.filters or not project.disk_is_current(image):
            lines.append("The cut and the filters act on it only when you export.")
        return lines
    flat = sum(len(edit) == 1 for edit in image.edits)
    return [
        f"This volume has {counted(flat, 'correction')} on a single slice, which may cut a 3-D "
        "object in two. Undo takes corrections back."
    ] * bool(flat)
