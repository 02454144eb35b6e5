"""Tiny jobs when the widget opens, so that imports and compilation are over before Train."""

import logging
import threading
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

import semicontour
from napari_semicontour._jobs.messages import Cancelled, Progress
from napari_semicontour._jobs.worker import compute

if TYPE_CHECKING:
    from semicontour import Hierarchy, SemiContour

SIDE = 192  # pixels of the sample, which hold a few outlined cells


_enough = threading.Event()


@cache
def warm_up() -> None:
    """Start the worker process and give it its first jobs, once."""
    threading.Thread(target=_warm_both_sides, name="semicontour warm-up").start()


def stop_warming_up() -> None:
    """Leave the cores to a real job, which compiles what it needs."""
    _enough.set()


def _until_enough(stage: str, fraction: float) -> None:
    if _enough.is_set():
        raise Cancelled


def _warm_both_sides() -> None:
    try:
        _, hierarchy = compute(fit_a_corner, "preview", progress=lambda stage, fraction: None)
        semicontour.Corrections().apply(hierarchy.cut())
        compute(fit_a_corner, "quick", progress=_until_enough)
    except Cancelled:
        pass
    except Exception:  # a real job will meet it again, and tell the user
        logging.getLogger(__name__).debug("Warming up failed", exc_info=True)


def fit_a_corner(preset: str, *, progress: Progress) -> tuple["SemiContour", "Hierarchy"]:
    """The window's process imports the core when it unpickles what this returns."""
    from semicontour._sample import load_sample

    sample = load_sample("junctions")
    image, paint = sample.images[0][:SIDE, :SIDE], np.asarray(sample.paint[0])[:SIDE, :SIDE]
    model = semicontour.SemiContour(preset=preset, random_state=0)
    model.fit([image], [paint], progress=progress)
    model.predict_proba(image, thin=True, progress=progress)
    return model, model.hierarchy(image, progress=progress)
