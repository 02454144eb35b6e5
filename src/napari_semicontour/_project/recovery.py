"""Paint is the user's labour, so a copy of it follows every stroke to disk."""

import os
import time
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import platformdirs

from napari_semicontour._layers.marks import PLUGIN, PROJECT_SUFFIX, notes_on
from napari_semicontour._project.archive import write_project
from napari_semicontour._project.saving import Draft, save_project
from napari_semicontour._state.lane import Step, explain
from napari_semicontour._state.state import State
from semicontour._errors import InputError
from semicontour._workers import Progress

INTERVAL = 2.0  # seconds between copies
KEPT = 20
MAX_EMBEDDED = 2**24  # bytes of images that have no file


def recovery_folder() -> Path:
    return platformdirs.user_state_path(PLUGIN, appauthor=False) / "recovery"


def recoverable() -> list[Path]:
    """Return the copies, newest first. Each is a project without a model."""
    return sorted(recovery_folder().glob(f"*{PROJECT_SUFFIX}"), reverse=True)


class Recovery:
    """Keeps one copy up to date, and starts another whenever a layer of it leaves the viewer.

    Attributes
    ----------
    offered : Path or None
        The newest copy that an earlier viewer left, until the user takes or declines it.
    """

    def __init__(self, state: State) -> None:
        self._state = state
        self.offered = next(iter(recoverable()[:1]), None)
        if self.offered is not None and _declined(self.offered).exists():
            self.offered = None
        self._path: Path | None = None
        self._kept: dict[Any, Any] = {}
        self._due, self._warned, self._last = False, False, -INTERVAL
        state.viewer.layers.events.removing.connect(self._before_removal)

    def notice_changes(self) -> None:
        """Compare paint and corrections with those in the last copy."""
        state = self._state
        now: dict[Any, Any] = {}
        for layer, fingerprint in state.fingerprints.items():
            now[layer.unique_id] = fingerprint
            if layer.source.sample or layer.source.path or notes_on(layer).get("saved"):
                self._kept.setdefault(layer.unique_id, fingerprint)  # as it came, it is safe
        now |= {entry.key: entry.corrections for entry in state.catalog.entries}
        self._due |= any((self._kept.get(key) or None) != (now[key] or None) for key in now)
        self._kept |= now

    def write_if_due(self) -> None:
        if self._due and time.monotonic() - self._last >= INTERVAL and not self._state.disk.busy:
            self._write()

    def flush(self) -> None:
        """Write now if there may be anything new, as the viewer is about to lose it."""
        if self._due or self._state.catalog.stroked:
            self._write()

    def save_project(self, path: Path) -> None:
        """Save a project, which makes the copy needless."""
        self.notice_changes()
        self.flush()
        copy, self._path = self._path, None
        save_project(self._state, path, then=partial(_forget, copy))

    def decline(self) -> None:
        """Stop offering the copy. It stays in the menu until newer ones push it out."""
        if self.offered is not None:
            with suppress(OSError):
                _declined(self.offered).touch()
        self.offered = None

    def _before_removal(self, event: Any) -> None:
        if "output" not in notes_on(self._state.viewer.layers[event.index]):
            self.flush()
            self._path = None

    def _write(self) -> None:
        name = f"{datetime.now():%Y-%m-%d %H.%M.%S.%f} {os.getpid()}{PROJECT_SUFFIX}"
        path = self._path = self._path or recovery_folder() / name
        self._due, self._last = False, time.monotonic()
        self._state.catalog.stroked.clear()
        draft = Draft(self._state, lazy_paint=False)

        def job(progress: Progress) -> Iterator[Step]:
            try:
                write_project(path, draft.finish(path.parent, MAX_EMBEDDED), None)
                for old in recoverable()[KEPT:]:
                    _forget(old)
            except (OSError, InputError) as error:
                yield partial(self._warn_once, explain(error))

        self._state.disk.start(job)

    def _warn_once(self, reason: str) -> None:
        if not self._warned:
            self._warned = True
            self._state.say(f"Save often, as no copy of the paint can be kept. {reason}")


def _declined(copy: Path) -> Path:
    return copy.with_suffix(".declined")


def _forget(copy: Path | None) -> None:
    if copy is not None:
        copy.unlink(missing_ok=True)
        _declined(copy).unlink(missing_ok=True)
