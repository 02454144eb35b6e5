"""Connects a viewer's workspace, its tools and its updates. The widgets talk to this."""

from collections.abc import Callable
from typing import ParamSpec
from weakref import WeakValueDictionary

from napari.components import ViewerModel
from napari.layers import Image, Labels, Shapes
from qtpy.QtCore import QObject, Signal

from napari_semicontour._actions.large_parts import LargeParts
from napari_semicontour._actions.look import Look
from napari_semicontour._actions.outlines import Outlines
from napari_semicontour._actions.outputs import Outputs
from napari_semicontour._actions.paint_reading import PaintReading
from napari_semicontour._actions.recovery import Recovery
from napari_semicontour._jobs.main_thread import main_thread
from napari_semicontour._jobs.runner import EXPECTED, explain
from napari_semicontour._jobs.warm_up import warm_up
from napari_semicontour._layers.metadata import is_output
from napari_semicontour._model.items import ImageItem
from napari_semicontour._tools.checking import Checker
from napari_semicontour._tools.guide import Guide
from napari_semicontour._tools.preview import Preview
from napari_semicontour._tools.proofreading import Proofreader
from napari_semicontour._updater import Updater
from napari_semicontour._workspace import Workspace

P = ParamSpec("P")

_controllers: WeakValueDictionary[int, "Controller"] = WeakValueDictionary()


def controller_of(viewer: ViewerModel) -> "Controller":
    """Return the viewer's controller. It lives as long as the viewer, whatever widgets close."""
    viewer = getattr(viewer, "__wrapped__", viewer)  # napari hands each widget a new proxy
    if (controller := _controllers.get(id(viewer))) is None:
        controller = _controllers[id(viewer)] = Controller(viewer)
    return controller


class Controller(QObject):
    """After any burst of events it catches up once, and then has the widgets refresh."""

    updated = Signal()
    progressed = Signal()
    renewed = Signal()  # a new project has begun

    def __init__(self, viewer: ViewerModel) -> None:
        super().__init__()
        self.workspace = workspace = Workspace(viewer)
        self.project, self.jobs = workspace.project, workspace.jobs
        self.preview = Preview(workspace)
        self.proofreader = Proofreader(workspace)
        self.guide = Guide(workspace)
        self.checker = Checker(workspace)
        self.recovery = Recovery(workspace)
        results = (Outlines(workspace), Outputs(workspace), LargeParts(workspace), Look(workspace))
        parts = (self.preview, PaintReading(workspace), *results, self.recovery)
        self.updater = Updater(workspace, [update for part in parts for update in part.updates()])
        self._behind = False
        for signal in (workspace.outdated.changed, workspace.tracker.changed, self.jobs.changed):
            signal.connect(self._catch_up_soon)
        self.proofreader.changed.connect(self._catch_up_soon)
        self.checker.changed.connect(self._catch_up_soon)
        viewer.dims.events.order.connect(self._catch_up_soon)
        viewer.dims.events.ndisplay.connect(self._catch_up_soon)
        self.jobs.progressed.connect(self._on_progress)
        self.jobs.failed.connect(self.project.fail)
        # napari holds bound methods weakly, and this function strongly: so the viewer owns us.
        viewer.layers.events.removed.connect(lambda: self._stop_if_empty())
        self._catch_up()
        warm_up()

    @property
    def idle(self) -> bool:
        """Whether all is up to date, and no job runs."""
        return not (self._behind or self.jobs.busy)

    def do(self, action: Callable[P, object], *args: P.args, **kwargs: P.kwargs) -> None:
        """Act for the user, and show the outcome at once. What cannot be done becomes a message."""
        if self.project.message.failed:
            self.project.say("")
        self.workspace.sync()
        try:
            action(*args, **kwargs)
        except EXPECTED as error:
            self.project.fail(explain(error))
        self._catch_up_soon()
        self.updated.emit()

    def choose(self, image: ImageItem) -> None:
        """Turn to another image, with the proofreading tool that is in hand."""
        tool = self.proofreader.tool
        self.proofreader.pick(None)
        self.workspace.view.choose(image)
        self.guide.leave()
        if image.hierarchy or (image.large_result and image.ndim == 2):
            self.proofreader.pick(tool)

    def new_project(self) -> None:
        """Close all images and paint, and go back to the settings of a first start."""
        project, layers = self.project, self.workspace.viewer.layers
        self.jobs.cancel()
        self.proofreader.pick(None)
        self.recovery.discard()
        ours = [x for x in layers if is_output(x) or isinstance(x, Image | Labels | Shapes)]
        project.images, project.paint = (), ()
        project.reset()
        with layers.batched_update():
            for layer in reversed(ours):
                layers.remove(layer)
        self.workspace.spill.close()
        self.renewed.emit()

    def cancel(self) -> None:
        self.jobs.cancel()
        self.project.say("Cancelled.")

    def _catch_up_soon(self) -> None:
        if not self._behind:
            self._behind = True
            main_thread().call_soon(self._catch_up)

    def _catch_up(self) -> None:
        self._behind = False
        self.workspace.sync()
        self.proofreader.follow_selection()
        self.checker.stop_if_outdated()
        self.updater.start_due()
        if not self.jobs.busy:
            self.workspace.view.scroll_to_selection()
        self.updated.emit()

    def _on_progress(self) -> None:
        self.progressed.emit()

    def _stop_if_empty(self) -> None:
        """With the last layer, as when the viewer closes, the project is over. The model stays."""
        if not self.workspace.viewer.layers:
            project, job = self.project, self.jobs.foreground
            project.path, project.trained_on, project.missing = None, "", ()
            project.shelved, project.filters, project.pixel_size = frozenset(), (), None
            project.unsaved, project.checked = False, None
            project.chosen_ndim, project.voxel_size = None, None
            if job is not None and job.needs_layers:
                self.cancel()
