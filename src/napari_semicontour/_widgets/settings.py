"""The few settings of training."""

from magicgui.widgets import CheckBox, ComboBox, Container, SpinBox

from napari_semicontour._controller import Controller
from napari_semicontour._settings import Training
from napari_semicontour._widgets.panel import Panel, folder_edit

_PRESETS = [("Best", "default"), ("Quick", "quick"), ("As in the paper", "paper")]
_STYLES = [
    ("Work it out", "auto"),
    ("Brush strokes", "strokes"),
    ("Outlines in any label", "outlines"),
    ("Filled masks", "masks"),
]


class SettingsPanel(Panel):
    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        size_tip = "A typical object's width, in pixels. 0 works it out from the paint."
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
        if self._shown is self.project.training:
            return
        self._shown, self._showing = self.project.training, True
        values = self._shown.model_dump()
        self.folder.line_edit.value = values.pop("unlabeled_folder")
        self.form.update(values, object_size=round(values["object_size"]))
        self._showing = False

    def _changed(self) -> None:
        if not self._showing:
            folder = str(self.folder.line_edit.value).strip()
            self._shown = Training(**{**self.form.asdict(), "unlabeled_folder": folder})
            self.project.training = self._shown
