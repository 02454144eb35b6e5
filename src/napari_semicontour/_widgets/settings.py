"""The few settings of training."""

from magicgui.widgets import CheckBox, ComboBox, Container, SpinBox

from napari_semicontour._state.settings import Training
from napari_semicontour._widgets.panel import Panel, folder_edit
from napari_semicontour._workbench import Workbench

_PRESETS = [("Best", "default"), ("Quick", "quick"), ("As in the paper", "paper")]
_STYLES = [
    ("Work it out", "auto"),
    ("1 contour, 2 background", "strokes"),
    ("Outlines in any label", "outlines"),
    ("Filled masks", "masks"),
]


class SettingsPanel(Panel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        size_tip = "A typical object's width, in pixels. 0 measures it from the closed outlines."
        folder_tip = "Images in this folder are unlabeled data too, without being opened."
        size = SpinBox(name="object_size", label="Object size", min=0, max=10_000, tooltip=size_tip)
        self.folder = folder_edit(name="unlabeled_folder", label="More images", tooltip=folder_tip)
        self.form = Container(
            widgets=[
                ComboBox(name="preset", label="Method", choices=_PRESETS),
                ComboBox(name="paint_style", label="Paint is", choices=_STYLES),
                size,
                self.folder,
                CheckBox(name="semi_supervised", text="Learn from unlabeled data"),
            ]
        )
        self.add_form(self.form)
        self._shown: Training | None = None
        self._showing = False
        self.form.changed.connect(self._changed)

    def refresh(self) -> None:
        if self._shown is self.state.training:
            return
        self._shown, self._showing = self.state.training, True
        values = self._shown.model_dump()
        self.folder.line_edit.value = values.pop("unlabeled_folder")
        self.form.update(values, object_size=round(values["object_size"]))
        self._showing = False

    def _changed(self) -> None:
        if not self._showing:
            folder = str(self.folder.line_edit.value).strip()
            self._shown = Training(**{**self.form.asdict(), "unlabeled_folder": folder})
            self.do(setattr, self.state, "training", self._shown)
