"""A viewer's state and tools, and the heartbeat that keeps them in step. It needs no Qt."""

import time
from collections.abc import Callable
from typing import Any
from weakref import WeakValueDictionary

from napari.components import ViewerModel

from napari_semicontour._project.opening import link_open_images
from napari_semicontour._project.recovery import Recovery
from napari_semicontour._state.chores import next_chore, next_quick_chore
from napari_semicontour._state.entry import Entry
from napari_semicontour._state.guide import NEAR_MISS, Guide
from napari_semicontour._state.interpreter import right_of_way
from napari_semicontour._state.lane import explain
from napari_semicontour._state.preview import Preview
from napari_semicontour._state.proofreading import Proofreader
from napari_semicontour._state.state import State
from semicontour._errors import EXPECTED

TURN = 0.02  # seconds after which a tick takes no further step, so that the window answers

_workbenches: WeakValueDictionary[int, "Workbench"] = WeakValueDictionary()


def workbench_of(viewer: ViewerModel) -> "Workbench":
    """Return the viewer's workbench. It lives as long as the viewer, whatever widgets close."""
    viewer = getattr(viewer, "__wrapped__", viewer)  # napari hands each widget a new proxy
    return _workbenches.get(id(viewer)) or _workbenches.setdefault(id(viewer), Workbench(viewer))


class Workbench:
    """Call `tick` often, and call actions through `do`."""

    def __init__(self, viewer: ViewerModel) -> None:
        self.state = state = State(viewer)
        self.preview = Preview(state)
        self.proofreader = Proofreader(state)
        self.guide = Guide(state)
        self.recovery = Recovery(state)
        self.lanes = (state.quick, self.preview.lane, state.work, state.chores, state.disk)
        self._revision = -1
        self._ticking = self._finishing = False
        # napari holds bound methods weakly, and this function strongly: so the viewer owns us.
        viewer.layers.events.removed.connect(lambda: self._stop_if_empty())

    @property
    def working(self) -> bool:
        """Whether the user is waiting for a job, or for its last objects to be shown."""
        if self.state.work.busy or not self.state.quick.busy:
            self._finishing = self.state.work.busy
        return self._finishing

    @property
    def idle(self) -> bool:
        """Whether the last tick left nothing to do."""
        waiting = self.state.catalog.touched or self.preview.waiting or self.proofreader.waiting
        busy = waiting or self.state.view.behind or any(lane.busy for lane in self.lanes)
        return not busy and self._revision == self.state.revision

    def do(self, action: Callable[..., object], *args: Any, **options: Any) -> None:
        """Act for the user. What cannot be done becomes a message."""
        try:
            with right_of_way():
                action(*args, **options)
        except EXPECTED as error:
            self.state.fail(explain(error))
        self.state.revision += 1

    def choose(self, entry: Entry) -> None:
        """Turn to another image, with the proofreading tool that is in hand."""
        tool = self.proofreader.tool
        self.proofreader.pick(None)
        self.state.view.choose(entry)
        if self.state.message == NEAR_MISS:
            self.state.say("")
            self.state.view.look_at_all_of(entry)
        if entry.tree is not None:
            self.proofreader.pick(tool)

    def cancel(self) -> None:
        self.state.work.cancel()
        self._finishing = False
        self.state.say("Cancelled.")

    def tick(self) -> None:
        """Catch up with the viewer, show some of what jobs have finished, and start what is due."""
        if self._ticking:  # napari processes Qt's events in some of the calls below
            return
        self._ticking = True
        try:
            self._catch_up()
            if self.state.view.behind:
                self.do(self.state.view.catch_up)
            else:
                self._take_steps()
            self._catch_up()
            self._start_jobs()
            if not self.working:
                self.state.view.scroll_to_selection()
        finally:
            self._ticking = False

    def _catch_up(self) -> None:
        state = self.state
        if state.catalog.sync():
            link_open_images(state)
            state.catalog.sync()
            state.view.keep_outputs_on_their_images()
            state.revision += 1
        if state.view.follow():
            state.revision += 1
        self.proofreader.follow_selection()

    def _take_steps(self) -> None:
        deadline = time.monotonic() + TURN
        for lane in self.lanes:
            while lane.ready and time.monotonic() < deadline:
                self.do(lane.take_step)

    def _start_jobs(self) -> None:
        state = self.state
        if not state.quick.busy and (job := next_quick_chore(state) or self.proofreader.next_job()):
            state.quick.start(job)
        if not state.chores.busy and (job := next_chore(state)):
            state.chores.start(job)
        if self._revision != state.revision:
            self._revision = state.revision
            self.recovery.notice_changes()
            self.preview.paint_changed()
        self.preview.follow_view()
        self.recovery.write_if_due()

    def _stop_if_empty(self) -> None:
        """With the last layer, as when the viewer closes, the project is over. The model stays."""
        if not self.state.viewer.layers:
            self.state.project_path, self.state.trained_on, self.state.missing = None, "", []
            self.preview.lane.cancel()
            if self.state.work.busy and not self.state.work.lasting:
                self.cancel()
