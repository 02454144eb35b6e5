"""The one state of a viewer, which every widget shows and acts on."""

import hashlib
import shutil
import tempfile
import weakref
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from napari.components import ViewerModel

from napari_semicontour._layers.paint import PaintLayer
from napari_semicontour._state.catalog import Catalog
from napari_semicontour._state.entry import Entry, Inputs
from napari_semicontour._state.lane import Lane
from napari_semicontour._state.settings import Cut, Training
from napari_semicontour._state.view import View
from semicontour._errors import InputError

if TYPE_CHECKING:
    from semicontour._estimator import SemiContour


class State:
    """Only the main thread changes it.

    Attributes
    ----------
    model : SemiContour or None
    model_name : str
        The file that `model` came from; empty if it was trained here.
    trained_on : str
        The `lesson` that `model` learned; empty if it came from a model file.
    fingerprints : dict
        That of each paint layer, as last seen.
    missing : list
        The records of a project's images that were not found.
    work : Lane
        What the user waits for, with progress and Cancel.
    quick, chores, disk : Lane
        What must answer at once; what may follow later; and saving, which waits for neither.
    revision : int
        Goes up whenever the widgets may have something new to show.
    """

    def __init__(self, viewer: ViewerModel) -> None:
        self.viewer = viewer
        self.catalog = Catalog(viewer.layers)
        self.view = View(viewer, self.catalog)
        self.training, self.cut = Training(), Cut()
        self.model: SemiContour | None = None
        self.model_name = self.trained_on = ""
        self.fingerprints: weakref.WeakKeyDictionary[PaintLayer, str] = weakref.WeakKeyDictionary()
        self.missing: list[Any] = []
        self.project_path: Path | None = None
        self.message, self.failed = "", False
        self.work, self.quick, self.chores, self.disk = (Lane(self.fail) for _ in range(4))
        self.revision = 0

    def say(self, message: str) -> None:
        self.message, self.failed = message, False
        self.revision += 1

    def fail(self, message: str) -> None:
        self.say(message)
        self.failed = True

    def change_cut(self, **fields: Any) -> None:
        self.cut = Cut(**{**self.cut.model_dump(), **fields})
        if any(entry.result and entry.result.tree is None for entry in self.catalog.entries):
            self.say("Large images get this cut when they are segmented again.")

    def chosen(self) -> Entry:
        """Return the chosen image, for an action that needs one."""
        self.catalog.sync()
        self.view.follow()
        if self.view.chosen is None:
            raise InputError("No image is open. Open one, or try File > Open Sample > SemiContour.")
        return self.view.chosen

    def used(self) -> list[Entry]:
        """Return the images that are not left out by the user."""
        self.chosen()
        return [entry for entry in self.catalog.entries if not entry.left_out]

    def is_painted(self, entry: Entry) -> bool:
        return any(self.fingerprints.get(tie.layer) for tie in entry.ties)

    def current_lesson(self) -> str:
        """Return the `lesson` that training would learn now."""
        painted = [e for e in self.catalog.entries if not e.left_out and self.is_painted(e)]
        prints = [[self.fingerprints.get(tie.layer, "") for tie in e.ties] for e in painted]
        return lesson([entry.inputs() for entry in painted], prints, self.training)

    def out_of_date(self) -> bool:
        """Tell whether paint, settings, pixels or model are others than gave the results."""
        entries = self.catalog.entries
        for entry in entries:
            result = None if entry.left_out else entry.result
            if result and (result.key != entry.key or result.model is not self.model):
                return True
        known = all(tie.layer in self.fingerprints for entry in entries for tie in entry.ties)
        return bool(self.trained_on) and known and self.trained_on != self.current_lesson()

    @cached_property
    def scratch(self) -> Path:
        """A folder for results that are too large for memory. It goes when the viewer does."""
        folder = tempfile.mkdtemp(prefix="semicontour-")
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        return Path(folder)


def lesson(images: Iterable[Inputs], prints: Iterable[list[str]], training: Training) -> str:
    """Sum up which paint, by its fingerprints, lies where on which pixels, and the settings."""
    facts = [training.model_dump_json(exclude={"unlabeled_folder"})]
    for image, fingerprints in zip(images, prints, strict=True):
        for (paint, complete), fingerprint in zip(image.paints, fingerprints, strict=True):
            if fingerprint:
                to_image = np.linalg.pinv(image.grid.matrix[-3:, -3:]) @ paint.grid.matrix[-3:, -3:]
                place = (np.round(to_image, 4) + 0.0).tolist()
                facts.append(repr((image.key, image.grid.shape, place, fingerprint, complete)))
    return hashlib.sha256("\n".join(sorted(facts)).encode()).hexdigest()
