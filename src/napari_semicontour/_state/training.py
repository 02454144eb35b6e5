"""Training a model, loading and saving one, and applying it to the open images."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from napari_semicontour._layers.files import pyramid
from napari_semicontour._layers.images import is_large
from napari_semicontour._state.entry import Entry, Inputs, Result
from napari_semicontour._state.lane import Step, portion
from napari_semicontour._state.settings import Cut, Training
from napari_semicontour._state.state import State, lesson
from semicontour._errors import InputError
from semicontour._workers import Progress

if TYPE_CHECKING:
    from semicontour._estimator import SemiContour

FIT_SHARE = 0.8  # of the progress bar


def train(state: State) -> None:
    """Start to learn from all the paint, and then to segment every image."""
    images = [entry.inputs() for entry in state.used()]
    if not any(image.paints for image in images):
        raise _no_paint([layer.name for layer in state.catalog.loose], "tied to no image")
    training, cut = state.training, state.cut
    for entry in state.catalog.entries:  # a script may have written to the arrays unannounced
        state.catalog.touched.update(tie.layer for tie in entry.ties)

    def job(progress: Progress) -> Iterator[Step]:
        model, learned = fit(images, training, portion(progress, 0, FIT_SHARE))
        yield partial(adopt, state, model, trained_on=learned)
        yield from _segment(state, model, images, cut, portion(progress, FIT_SHARE, 1))
        yield partial(_add_hint, state, model.report_.hints)

    state.say("")
    state.work.start(job, "Starting")


def fit(
    images: Sequence[Inputs], training: Training, progress: Progress, *, preview: bool = False
) -> tuple["SemiContour", str]:
    """Fit a model, off the main thread. Return it and the `lesson` that it learned."""
    paints = [[paint.frozen() for paint, _ in image.paints] for image in images]
    prints = [[paint.fingerprint() for paint in own] for own in paints]
    if not any(map(any, prints)):
        raise _no_paint([paint.name for own in paints for paint in own], "empty")
    from semicontour._estimator import SemiContour
    from semicontour._inputs import Source

    painted, arrays, complete, unlabeled = [], [], [], []
    for image, own, fingerprints in zip(images, paints, prints, strict=True):
        progress("Reading the paint", 0)
        if preview and not any(fingerprints):
            continue
        source = image.pixels.source()
        for paint, fingerprint, (_, whole) in zip(own, fingerprints, image.paints, strict=True):
            if fingerprint:
                painted.append(source)
                arrays.append(Source(image.on_grid(paint), paint.name, None))
                complete.append(whole)
        if not any(fingerprints):
            unlabeled.append(source)
    unreadable: list[tuple[str, str]] = []
    if training.unlabeled_folder and training.semi_supervised and not preview:
        opened = {Path(image.file).resolve() for image in images if image.file}
        unlabeled += _unopened(training.unlabeled_folder, opened, unreadable, progress)
    model = SemiContour(
        preset="quick" if preview else training.preset,
        semi_supervised=training.semi_supervised,
        object_size=training.object_size or None,
        random_state=0,
    )
    style = training.paint_style
    model.fit(painted, arrays, unlabeled, complete=complete, paint_style=style, progress=progress)
    model.report_.left_out.extend(unreadable)
    return model, lesson(images, prints, training)


def adopt(state: State, model: "SemiContour", *, name: str = "", trained_on: str = "") -> None:
    """Make `model` the one that every widget uses."""
    state.model, state.model_name, state.trained_on = model, name, trained_on
    state.view.show("spot", False)


def apply_model(state: State) -> None:
    """Start to segment every image with the present model."""
    model, images = need_model(state), [entry.inputs() for entry in state.used()]
    state.say("")
    state.work.start(partial(_segment, state, model, images, state.cut), "Starting")


def load_model(state: State, path: Path) -> None:
    def job(progress: Progress) -> Iterator[Step]:
        from semicontour._estimator import SemiContour

        model = SemiContour.load(path)
        yield partial(adopt, state, model, name=path.name)
        yield partial(state.say, f"Loaded the model {path.name}.")

    state.work.start(job, "Loading the model")


def save_model(state: State, path: Path) -> None:
    model = need_model(state)

    def job(progress: Progress) -> Iterator[Step]:
        model.save(path)
        yield partial(state.say, f"Saved the model as {path.name}.")

    state.disk.start(job)


def need_model(state: State) -> "SemiContour":
    if state.model is None:
        raise InputError("There is no model yet. Train one, or load one.")
    return state.model


def _add_hint(state: State, hints: list[str]) -> None:
    if hints and not state.failed:
        state.say(f"{state.message} {hints[0]}")


def _no_paint(layers: list[str], why: str) -> InputError:
    found = f" ({', '.join(f'“{name}”' for name in layers)}: {why})" if layers else ""
    return InputError(f"No image has paint{found}. Press Contour and outline a few objects.")


def _unopened(
    folder: str, opened: set[Path], unreadable: list[tuple[str, str]], progress: Progress
) -> Iterator[Any]:
    from semicontour._files import find_images, open_image, split_companions

    for path in split_companions(find_images(folder))[0]:
        progress("Looking through the unlabeled folder", 0)
        if path.resolve() not in opened:
            try:
                yield open_image(path)
            except InputError as error:
                unreadable.append((path.name, str(error)))


def _segment(
    state: State, model: "SemiContour", images: list[Inputs], cut: Cut, progress: Progress
) -> Iterator[Step]:
    """Painted images come first, as the user waits for those, and large ones last."""
    order = sorted(images, key=lambda image: (is_large(image.grid.shape), not image.paints))
    n_done = 0
    for k, image in enumerate(order):
        stage = f"Segmenting image {k + 1} of {len(order)}"
        report = portion(progress, k / len(order), (k + 1) / len(order), stage)
        report("", 0)
        contours: Any
        try:
            if is_large(image.grid.shape):
                contours, objects = _segment_on_disk(model, image, cut, state.scratch, report)
                result = Result(image.key, image.grid.shape, model, stored=objects[0])
                yield partial(_show, state, image.entry, result, "segments", objects)
            else:
                tree = model.hierarchy(image.pixels.source(), progress=report)
                result, contours = Result(image.key, image.grid.shape, model, tree), tree.contours
            yield partial(_show, state, image.entry, result, "contours", contours)
            n_done += 1
        except InputError as error:
            yield partial(_leave_out, state, image.entry, str(error))
    rest = f"; {len(order) - n_done} left out, as the list shows" if n_done < len(order) else ""
    message = f"Segmented {n_done} image{'s' * (n_done != 1)}{rest}."
    if n_done and model.report_.quality is not None:
        message += f" Estimated quality: {model.report_.quality:.0%}."
    yield partial(state.say if n_done else state.fail, message)


def _segment_on_disk(
    model: "SemiContour", image: Inputs, cut: Cut, scratch: Path, progress: Progress
) -> list[list[Any]]:
    from semicontour._large import predict_to_files

    paths = [scratch / f"{image.key}_{kind}.zarr" for kind in ("contours", "segments")]
    options = cut.model_dump(exclude={"link"})
    predict_to_files(model.model_, image.pixels.source(), *paths, **options, progress=progress)
    return [pyramid(path) for path in paths]


def _show(state: State, entry: Entry, result: Result, kind: str, data: Any) -> None:
    if result.shape == entry.grid.shape:
        entry.result, entry.problem = result, ""
        single = isinstance(data, list) and len(data) == 1
        state.view.put(entry, kind, data[0] if single else data)


def _leave_out(state: State, entry: Entry, reason: str) -> None:
    """An earlier model's results must not pass for this one's."""
    entry.result, entry.problem = None, reason
    for kind in [*entry.outputs, *entry.waiting]:
        state.view.remove(entry, kind)
