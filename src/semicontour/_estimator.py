"""The estimator: checks its arguments, and hands the work to the stages."""

import math
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from numbers import Integral, Real
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.exceptions import NotFittedError

from semicontour._contours import suppress
from semicontour._errors import InputError
from semicontour._fields import (
    Field,
    FieldSurvey,
    Window,
    field_contours,
    segment_field,
    split_fields,
    survey_field,
)
from semicontour._hierarchy import Hierarchy
from semicontour._inputs import Job, Source, gather
from semicontour._inputs.job import check_arguments
from semicontour._model import MAX_OBJECT_SIZE, Model
from semicontour._model.file import load_model, save_model
from semicontour._model.report import Report
from semicontour._training.recipe import PRESETS, Recipe
from semicontour._training.stages import train
from semicontour._volumes.job import gather_volumes
from semicontour._volumes.volume import check_voxel_size, whole
from semicontour._workers import Progress, Workers

MAX_PIXELS = 2**30  # of a result in memory
MAX_VOXELS = 2**28  # of one volume in memory, whose maps then take about 10 GB
SAVED = ("preset", "semi_supervised", "object_size", "channel_axis", "random_state")


class SemiContour(BaseEstimator):
    """Learn contours and objects from a little paint and any number of unlabeled images.

    Parameters
    ----------
    preset : {"default", "quick", "paper"}
        The default trains two small networks and a forest on the paint and the unlabeled images.
        "quick" trains small forests on the paint alone, for a first look. "paper" is the method
        as Zhang et al. give it.
    semi_supervised : bool
        If False, only painted pixels are learned from; all else stays the same.
    object_size : float, optional
        The typical object's diameter in pixels, which sets the working scale. By default it is
        measured from the paint.
    ndim : {2, 3}
        With 2, a stack is segmented slice by slice. With 3, the last three axes are a volume, and
        each object has one id through all of it; any axes before them are a film.
    voxel_size : (float, float, float), optional
        With ``ndim=3``, a voxel's z, y and x in any one unit. It holds for every volume, in
        prediction too. By default each volume's file tells.
    channel_axis : int, optional
        By default the paint's shape tells which axis holds the channels.
    n_jobs : int, optional
        The number of threads, by default one a core. It never changes the result.
    random_state : int, Generator or RandomState, optional

    Attributes
    ----------
    threshold_ : float
        The default cut of the hierarchy.
    report_ : Report
        How the paint was read, which images were used, and the estimated quality.

    References
    ----------
    Z. Zhang, F. Xing, X. Shi and L. Yang, "SemiContour: A Semi-supervised Learning Approach for
    Contour Detection", CVPR 2016.
    """

    def __init__(
        self,
        *,
        preset: str | Recipe = "default",
        semi_supervised: bool = True,
        object_size: float | None = None,
        ndim: int = 2,
        voxel_size: Sequence[float] | None = None,
        channel_axis: int | None = None,
        n_jobs: int | None = None,
        random_state: Any = None,
    ) -> None:
        self.preset = preset
        self.semi_supervised = semi_supervised
        self.object_size = object_size
        self.ndim = ndim
        self.voxel_size = voxel_size
        self.channel_axis = channel_axis
        self.n_jobs = n_jobs
        self.random_state = random_state

    def fit(
        self,
        images: Any,
        paint: Any,
        unlabeled: Any = None,
        *,
        complete: bool | Iterable[bool] = False,
        paint_style: str = "auto",
        progress: Progress | None = None,
    ) -> Self:
        """Learn from painted and unlabeled images.

        Parameters
        ----------
        images : list of (..., Y, X) array-like
            Of any sizes, with or without a channel axis; numpy, dask or zarr.
        paint : list of (..., Y, X) array-like
            One for each image: contours in label 1, background in label 2 and dabs inside objects
            in label 3, or filled masks. Unpainted pixels are unknown. An image whose paint is None
            or empty is unlabeled. A volume may be painted on any slices across z, y or x.
        unlabeled : list of array-like, optional
            Further images with the same channels.
        complete : bool, or one for each image
            Whether every contour is painted, on the slices that have any paint.
        paint_style : {"auto", "strokes", "outlines", "masks"}
            How to read the paint, if "auto" reads it wrongly.
        progress : callable, optional
            Called often as ``progress(stage, fraction)``. Raise from it to cancel; the estimator
            then stays as it was.

        Returns
        -------
        self
        """
        recipe, rng, workers = self._recipe(), self._rng(), self._workers(progress)
        voxel_size = self._voxel_size()
        workers.stage("Reading the paint", 0.02)
        job: Job
        if self.ndim == 3:
            arguments = check_arguments(
                images, paint, unlabeled, complete, paint_style, self.channel_axis
            )
            job = gather_volumes(arguments, voxel_size, workers)
        else:
            job = workers.run(
                lambda: gather(
                    images,
                    paint,
                    unlabeled,
                    complete=complete,
                    style=paint_style,
                    channel_axis=self.channel_axis,
                )
            )
        model = train(job, recipe, bool(self.semi_supervised), self._size(), rng, workers)
        workers.stage("Done", 1)
        self.model_ = replace(model, settings=self._settings())
        return self

    def predict_proba(
        self, image: Any, *, thin: bool = False, progress: Progress | None = None
    ) -> Any:
        """Return the probability of a contour at each pixel.

        Parameters
        ----------
        image : (..., Y, X) array-like
            With the channels that the model was trained on.
        thin : bool
            Whether to keep only the contours' crests (non-maximum suppression).
        progress : callable, optional
            As in `fit`.

        Returns
        -------
        contours : (..., Y, X) ndarray of float32
            In 0..1. For a dask or zarr image, a dask array that is computed in tiles,
            unless `thin`.
        """
        if _is_lazy(image) and not thin:
            from semicontour._large import lazy_contours

            return lazy_contours(self._model(), image)
        model, workers = self._model(), self._workers(progress)
        fields, stack_shape = self._fields(image)
        contours = np.empty((len(fields), *fields[0].shape), np.float32)
        for out, task in zip(contours, _surveyed(model, fields, workers), strict=True):
            out[:] = field_contours(model, *task, workers)
        for plane in contours.reshape(-1, *contours.shape[-2:]) if thin else ():
            plane[:] = suppress(plane)
        return contours.reshape(*stack_shape, *fields[0].shape)

    def predict(self, image: Any, *, progress: Progress | None = None) -> Any:
        """Return the objects at the default cut.

        Parameters
        ----------
        image, progress
            As in `predict_proba`.

        Returns
        -------
        objects : (..., Y, X) ndarray of int
            0 is background. For a dask or zarr image, a dask array that is computed in tiles.
        """
        if _is_lazy(image):
            from semicontour._large import lazy_objects

            return lazy_objects(self._model(), image)
        return self.hierarchy(image, progress=progress).cut()

    def hierarchy(self, image: Any, *, progress: Progress | None = None) -> Hierarchy:
        """Return every segmentation of an image that fits in memory, to cut at any threshold.

        Parameters
        ----------
        image, progress
            As in `predict_proba`.
        """
        model, workers = self._model(), self._workers(progress)
        fields, stack_shape = self._fields(image)
        slices = [
            segment_field(model, *task, workers) for task in _surveyed(model, fields, workers)
        ]
        return Hierarchy._stack(slices, stack_shape)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model to one file. An earlier file stays whole until the new one is."""
        save_model(self._model(), path)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a model that `save` wrote. No code in the file runs."""
        return cls._from_model(load_model(path))

    @property
    def threshold_(self) -> float:
        return self._model().threshold

    @property
    def report_(self) -> Report:
        return self._model().report

    @classmethod
    def _from_model(cls, model: Model) -> Self:
        estimator = cls(**{key: model.settings[key] for key in SAVED if key in model.settings})
        if model.voxel_shape is not None:
            given = model.settings.get("voxel_size")
            estimator.set_params(ndim=3, voxel_size=given and check_voxel_size(given))
        estimator.model_ = model
        return estimator

    def _fields(self, image: Any) -> tuple[Sequence[Field], tuple[int, ...]]:
        fields, stack_shape = split_fields(self._model(), image)
        each = math.prod(fields[0].shape)
        size, most = len(fields) * each, MAX_PIXELS
        if self.ndim == 3 and size <= most:
            size, most = each, MAX_VOXELS
        if size > most:
            raise InputError(
                f"{fields[0].source.name} has {size:,} pixels; the limit in memory is "
                f"{most:,}. Give predict a dask or zarr array, or use the command line."
            )
        return fields, stack_shape

    def _model(self) -> Model:
        """Return the trained model, with the voxel size that is now given."""
        if not hasattr(self, "model_"):
            raise NotFittedError("This SemiContour is not trained yet. Call fit or load first.")
        model, trained = self.model_, 2 if self.model_.voxel_shape is None else 3
        if self.ndim != trained:
            raise InputError(
                f"This model was trained with ndim={trained}, but ndim is now {self.ndim!r}. "
                f"Set it back to {trained}, or train a model with the other."
            )
        if trained == 2:
            return model
        voxel_size = self._voxel_size()
        settings = {key: v for key, v in model.settings.items() if key != "voxel_size"}
        return replace(
            model, settings=settings | ({"voxel_size": voxel_size} if voxel_size else {})
        )

    def _voxel_size(self) -> tuple[float, ...] | None:
        if self.ndim not in (2, 3):
            raise InputError(f"ndim is {self.ndim!r}. Give 2 for planes, or 3 for volumes.")
        if self.ndim == 3 and self.preset == "paper":
            raise InputError('preset="paper" is for planes. Use "default" or "quick" for volumes.')
        if self.voxel_size is not None and self.ndim == 2:
            raise InputError("voxel_size is for volumes. Give ndim=3 too, or leave it out.")
        return None if self.voxel_size is None else check_voxel_size(self.voxel_size)

    def _settings(self) -> dict[str, Any]:
        """Return the parameters that a file can hold: a generator, for one, it cannot."""
        values = {key: getattr(self, key) for key in SAVED}
        values = {key: v.item() if isinstance(v, np.generic) else v for key, v in values.items()}
        values = {key: v for key, v in values.items() if isinstance(v, str | int | float)}
        return values | ({"voxel_size": sides} if (sides := self._voxel_size()) else {})

    def _recipe(self) -> Recipe:
        if isinstance(self.preset, Recipe):  # the benchmarks vary single settings
            return self.preset
        if not isinstance(self.preset, str) or self.preset not in PRESETS:
            raise InputError(f"preset is {self.preset!r}. Choose one of {', '.join(PRESETS)}.")
        return PRESETS[self.preset]

    def _size(self) -> float | None:
        size: Any = self.object_size
        if size is not None and not (
            isinstance(size, Real) and 1 <= float(size) <= MAX_OBJECT_SIZE
        ):
            raise InputError(f"object_size is {size!r}. Give a diameter in pixels, or None.")
        return None if size is None else float(size)

    def _rng(self) -> np.random.Generator:
        seed = self.random_state
        if isinstance(seed, np.random.RandomState):
            seed = seed.randint(2**31 - 1)
        try:
            return np.random.default_rng(seed)
        except (TypeError, ValueError):
            raise InputError(f"random_state is {seed!r}. Give an integer from 0 up.") from None

    def _workers(self, progress: Progress | None) -> Workers:
        if not isinstance(self.n_jobs, Integral | None):
            raise InputError(f"n_jobs is {self.n_jobs!r}. Give a number of threads, or None.")
        return Workers(self.n_jobs, progress)


def _surveyed(
    model: Model, fields: Sequence[Field], workers: Workers
) -> Iterator[tuple[Field, FieldSurvey, Window]]:
    for i, field in enumerate(fields):
        workers.stage("Finding contours", (i + 1) / len(fields))
        yield field, survey_field(model, field, workers), whole(field.shape)


def _is_lazy(image: Any) -> bool:
    data = image.data if isinstance(image, Source) else image
    return type(data).__module__.partition(".")[0] in ("dask", "zarr")
