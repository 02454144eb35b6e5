"""The proofreading tools, and the rules that drop or link objects."""

from functools import partial

from qtpy.QtWidgets import QLabel, QSpinBox

from napari_semicontour._controller import Controller
from napari_semicontour._tools.gestures import Tool
from napari_semicontour._tools.strokes import corrections_into_paint
from napari_semicontour._widgets.panel import Panel, key_name, plain_tip, silently

KEYS = {Tool.MERGE: "J", Tool.SPLIT: "S", Tool.DELETE: "D", Tool.ADD: "A", Tool.ACCEPT: "K"}


class ProofreadingPanel(Panel):
    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        reader, change = controller.proofreader, self.project.change_cut
        self.tools = {
            tool: self.button(
                tool.name.capitalize(), tool.value, partial(self._pick, tool), toggle=True, key=key
            )
            for tool, key in KEYS.items()
        }
        tip = f"Take back this image's last correction. (Key: {key_name('Ctrl+Z')})"
        self.undo = self.button("Undo", tip, reader.undo)
        buttons = [*self.tools.values(), self.undo]
        self.row(*buttons[:3])
        self.row(*buttons[3:])
        tip = "Outline the corrected objects, and mark the deleted ones as background."
        self.into_paint = self.button(
            "Turn corrections into paint", tip, partial(corrections_into_paint, self.workspace)
        )
        self.row(self.into_paint)
        tip = "The slider then moves this image alone, and the others leave it as it is."
        self.own_cut = self.checkbox("This image has a cut of its own", tip, self._own_cut)
        self.row(self.own_cut)

        self.min_size = QSpinBox()
        self.min_size.setRange(0, 10**9)
        self.min_size.setSingleStep(10)
        self.min_size.setKeyboardTracking(False)
        self.min_size.setToolTip(plain_tip("Smaller objects become background."))
        self.min_size.valueChanged.connect(lambda size: self.do(change, min_size=size))
        self.row(QLabel("Smallest object"), self.min_size, grow=self.min_size)
        tip = "Objects that the image's edge cuts off become background."
        self.drop_edge = self.checkbox("Drop at the edge", tip, lambda on: change(drop_edge=on))
        tip = "In a stack or film, an object keeps its label from slice to slice."
        self.link = self.checkbox("Link slices", tip, lambda on: change(link=on))
        self.row(self.drop_edge, self.link)

    def refresh(self) -> None:
        project = self.project
        for tool, button in self.tools.items():
            button.setChecked(tool == self.controller.proofreader.tool)
        self.own_cut.setEnabled(bool(project.current and project.model))
        solid = project.current is not None and project.current.ndim == 3
        self.min_size.setSuffix(" voxels" if solid else " pixels")
        self.link.setEnabled(not solid)
        self.undo.setEnabled(self.controller.proofreader.can_undo)
        self.into_paint.setEnabled(any(image.edits for image in project.images))
        with silently(self.min_size, self.drop_edge, self.link, self.own_cut):
            image = project.current
            self.own_cut.setChecked(image is not None and image.threshold is not None)
            if self.min_size.value() != project.cut.min_size:
                self.min_size.setValue(project.cut.min_size)
            self.drop_edge.setChecked(project.cut.drop_edge)
            self.link.setChecked(project.cut.link)

    def _own_cut(self, own: bool) -> None:
        self.project.set_own_cut(self.project.need_current(), own)

    def _pick(self, tool: Tool) -> None:
        reader = self.controller.proofreader
        reader.pick(None if reader.tool == tool else tool)
