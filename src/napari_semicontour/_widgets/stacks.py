"""Whether stacks are volumes or slices, and the size of a voxel. It shows only with stacks."""

from qtpy.QtWidgets import QComboBox, QHBoxLayout, QLabel, QWidget

from napari_semicontour._actions.pixel_size import set_voxel_size
from napari_semicontour._controller import Controller
from napari_semicontour._layers.pixels import Voxel
from napari_semicontour._layers.units import MICROMETRE, conversion
from napari_semicontour._viewer.camera import is_side_view
from napari_semicontour._widgets.panel import NumberEdit, Panel, Text, plain_tip, silently
from semicontour import InputError

_KINDS = {2: "Slice by slice", 3: "Volumes"}
_TIP = "In a volume, objects are 3-D. Choose Slice by slice for a film, or for unrelated images."


class VoxelEdit(QWidget):
    """A field each for z, y and x, in µm."""

    def __init__(self, tip: str) -> None:
        super().__init__()
        self.sides = [NumberEdit(axis, f"{axis} in µm. {tip}") for axis in "zyx"]
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(2)
        for side in self.sides:
            side.setMinimumWidth(36)
            row.addWidget(side)

    def voxel(self) -> Voxel | None:
        z, y, x = (side.number() for side in self.sides)
        if z is None and y is None and x is None:
            return None
        if z is None or y is None or x is None:
            raise InputError("Type all three sides of a voxel, z, y and x, such as 2, 0.5 and 0.5.")
        return z, y, x

    def show_voxel(self, sides: tuple[float | None, ...] | None, subject: object = None) -> None:
        for edit, side in zip(self.sides, sides or (None,) * 3, strict=True):
            edit.show_number(side, subject)
            if not edit.hasFocus():
                edit.setCursorPosition(0)


class StacksPanel(Panel):
    """With `by_model`, the choice is only shown."""

    def __init__(self, controller: Controller, *, by_model: bool = False) -> None:
        super().__init__(controller)
        self._by_model = by_model
        self.kind, self.why = QComboBox(), QLabel()
        self.kind.addItems(list(_KINDS.values()))
        self.kind.setToolTip(plain_tip(_TIP))
        self.kind.activated.connect(lambda k: self.do(self.project.choose_ndim, [*_KINDS][k]))
        self.row(QLabel("Stacks"), self.kind, self.why, grow=self.why)
        self.voxel = VoxelEdit("Return sets it.")
        for side in self.voxel.sides:
            side.returnPressed.connect(lambda: self.do(self._set_by_default))
        self.for_one = self.button("This", "Give this stack the voxel size.", self._set)
        tip = "Give every stack this voxel size, in the place of any that its file states."
        self.for_all = self.button("All", tip, lambda: self._set(everywhere=True))
        self._voxel_row = (QLabel("Voxel"), self.voxel, QLabel("µm"), self.for_one, self.for_all)
        self.row(*self._voxel_row, grow=self.voxel)
        self.warning = Text()
        self.message_row(self.warning)

    def refresh(self) -> None:
        project, image = self.project, self.project.current
        self.setVisible(bool(project.stacks()))
        model = project.model if self._by_model else None
        ndim = model.ndim if model else project.ndim
        with silently(self.kind):
            self.kind.setCurrentText(_KINDS[ndim])
        self.kind.setEnabled(not (self._by_model or self.working))
        self.why.setText("as the model is" if model else self._why())
        for part in self._voxel_row:
            part.setVisible(ndim == 3)
        sides = None
        if image is not None and (factor := conversion(image.grid.unit, MICROMETRE)):
            known = image.voxel or (None, *image.grid.pixel_size)
            sides = tuple(side and side * factor for side in known)
        self.voxel.show_voxel(sides, image)
        self.warning.say(self._warning(ndim), warning=True)

    def _why(self) -> str:
        project = self.project
        last = {image.axes[-1] for image in project.stacks()}
        said = {"Z": "z-stacks", "T": "films"}.get(last.pop() if len(last) == 1 else "")
        if said is None:
            return "their axes do not tell" * (project.chosen_ndim is None)
        return (
            f"{said} by their axes"
            if (said == "z-stacks") == (project.ndim == 3)
            else f"though they are {said}"
        )

    def _warning(self, ndim: int) -> str:
        image = self.project.current
        if image is None or not image.is_stack or self._by_model:
            return ""
        if ndim == 2 and is_side_view(self.workspace.viewer, image.grid):
            return "This is a view from the side. To paint here, choose Volumes."
        if ndim == 3 and image.voxel is None and image.result is None:
            return f"“{image.name}” has no voxel size. Type it beside Voxel."
        return ""

    def _set(self, *, everywhere: bool = False) -> None:
        if (voxel := self.voxel.voxel()) is None:
            raise InputError("Type a voxel's z, y and x first.")
        set_voxel_size(self.workspace, voxel, everywhere=everywhere)
        for side in self.voxel.sides:
            side.clearFocus()

    def _set_by_default(self) -> None:
        """Return sets it for all stacks, unless that would replace a size that one of them has."""
        others = [image for image in self.project.stacks() if image is not self.project.current]
        sized = (x.voxel or x.grid.calibration.pixel_size_in_metres for x in others)
        self._set(everywhere=not any(sized))
