"""The tables and report of a batch's folder, which cover earlier runs' images too."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from semicontour._errors import EXPECTED, describe
from semicontour._files import ImageFile, open_image
from semicontour._files.names import natural_order
from semicontour._model import Model
from semicontour._objects.mask_objects import Objects
from semicontour._report.ledger import Entry, Ledger, model_checksum, objects_checksum
from semicontour._report.measured import Measured, calibration_of, measure_image
from semicontour._report.pixel_sizes import Size
from semicontour._report.results import write_results
from semicontour._report.settings import LINKED, REPORT, RESULT_FILES, Filter, Settings


class Folder:
    """Gathers each image's measurements as a batch goes, and writes them all at its end.

    Images are known by the path of their file of objects.
    """

    def __init__(
        self, out: Path, model: Model, settings: Settings, ndim: int, report: bool
    ) -> None:
        self._out, self._model, self._settings = out, model, settings
        self._ndim, self._report = ndim, report
        self._ledger = Ledger(out)
        self._earlier = self._ledger.entries()
        self._images: dict[str, Measured] = {}

    def add_new(
        self, segments: Path, image: ImageFile, size: Size, confidence: float | None, warning: str
    ) -> None:
        """Measure objects that were just written, and put on record how they were made."""
        cut, checksum = self._settings, model_checksum(self._model)
        entry = Entry(
            image=str(image.path.absolute()),
            segments=segments.name,
            channel_axis=image.channel_axis if isinstance(image.channel_axis, int) else None,
            size=None if size is None else list(size) if isinstance(size, Sequence) else [size],
            model=checksum,
            objects=0,
            threshold=self._model.threshold if cut.threshold is None else cut.threshold,
            min_size=cut.min_size,
            drop_edge=bool(cut.drop_edge),
            link=bool(cut.link),
            filters=[list(one) for one in cut.filters],
            ndim=self._ndim,
            confidence=confidence,
            warning=warning,
        )
        measured = self._images[segments.name] = self._measure(segments, image, size, entry)
        self._ledger.enter(entry._replace(objects=objects_checksum(measured)))

    def add_kept(self, segments: Path, image: ImageFile | None, size: Size) -> None:
        """Measure the objects of an earlier run, as they are now."""
        entry = self._earlier.get(segments.name)
        measured = self._measure(segments, image, size or (entry and entry.size), entry)
        why = ""
        if entry and entry.objects != objects_checksum(measured):
            why = "its objects were changed after they were segmented"
            measured = replace(measured, settings=None, confidence=None)
        elif entry and entry.model != model_checksum(self._model):
            why = "it was segmented earlier, by another model"
        self._images[segments.name] = replace(
            measured, warnings=measured.warnings + (why,) * bool(why)
        )

    def add_failed(self, segments: Path, reason: str) -> None:
        """Give an image that failed its row."""
        self._images[segments.name] = Measured(_name(segments), warnings=(reason.rstrip("."),))

    def write(self, overwrite: bool, check: Callable[[], None]) -> list[str]:
        """Write the files that are missing or our own. Return what the user must be told."""
        for name, entry in self._earlier.items():
            if name not in self._images and (self._out / name).exists():
                check()
                self._add_from_record(self._out / name, entry)
        images = [
            self._images[n] for n in sorted(self._images, key=lambda n: natural_order(Path(n)))
        ]
        unwanted = {REPORT: not self._report, LINKED: not any(i.linked for i in images)}
        paths, warnings = {}, []
        for name in RESULT_FILES:
            path = self._out / name
            if unwanted.get(name):
                if path.exists():
                    warnings.append(f"{path} is from an earlier run, and may be out of date.")
            elif overwrite or self._ledger.may_replace(path):
                paths[name] = path
            else:
                warnings.append(
                    f"{path} was kept and may be out of date: it was edited, or no batch wrote it. "
                    "Move it away and run this again."
                )
        written = write_results(paths, images, model=self._model)
        for path in filter(Path.exists, paths.values()):
            self._ledger.claim(path)
        return warnings + written.warnings

    def _add_from_record(self, segments: Path, entry: Entry) -> None:
        try:
            image = open_image(entry.image, channel_axis=entry.channel_axis)
        except EXPECTED:  # it has moved, which costs only the intensities
            image = None
        try:
            self.add_kept(segments, image, None)
        except EXPECTED as error:
            self.add_failed(segments, describe(error))

    def _measure(
        self, segments: Path, image: ImageFile | None, size: Size, entry: Entry | None
    ) -> Measured:
        stored, settings = open_image(segments), None
        known: Mapping[str, Any] = {"ndim": self._ndim, "linked": self._settings.link}
        if entry:
            filters = tuple(Filter(*one) for one in entry.filters)
            settings = Settings(
                entry.threshold, entry.min_size, entry.drop_edge, entry.link, filters
            )
            known = {
                "ndim": entry.ndim,
                "confidence": entry.confidence,
                "warnings": [entry.warning],
            }
        return measure_image(
            _name(segments),
            Objects(stored.data, stored.name, None),
            image,
            settings,
            geometry=calibration_of([image, stored], size),
            thumbnail=self._report,
            **known,
        )


def _name(segments: Path) -> str:
    return segments.name.rpartition("_segments.")[0]
