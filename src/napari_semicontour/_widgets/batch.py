"""A model applied to a folder that is not open."""

from pathlib import Path

from magicgui.widgets import CheckBox, Container
from qtpy.QtWidgets import QLabel

from napari_semicontour._actions.export import run_batch
from napari_semicontour._controller import Controller
from napari_semicontour._widgets.panel import NumberEdit, Panel, folder_edit
from napari_semicontour._widgets.stacks import VoxelEdit
from semicontour import InputError


class BatchPanel(Panel):
    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self.source = folder_edit(label="Images", tooltip="A folder of images to segment.")
        self.target = folder_edit(label="Results", tooltip="The folder to write into.")
        tip = "The width of one pixel in every image of the folder. Empty takes it from the files."
        self.pixel_size = NumberEdit("as in the files", tip)
        tip = "Otherwise images that have results are skipped, so a batch resumes."
        self.overwrite = CheckBox(text="Replace earlier results", tooltip=tip)
        self._form = Container(widgets=[self.source, self.target])
        tip = "Write tables, a report, labels and ROIs as Export does, with this cut and filter."
        self.run = self.button("Segment the folder", tip, self._run)
        self.add_form(self._form)
        self.voxel_size = VoxelEdit("For every volume. Empty takes it from the files.")
        self._size = QLabel()
        self.row(self._size, self.pixel_size, self.voxel_size)
        self.row(self.overwrite.native, self.run)

    def refresh(self) -> None:
        self.run.setEnabled(not self.working)
        self.pixel_size.show_number(self.project.pixel_size)
        self.voxel_size.show_voxel(self.project.voxel_size)
        self._size.setText(f"{'Voxel' if self._for_volumes else 'Pixel'} size in µm")
        self.pixel_size.setVisible(not self._for_volumes)
        self.voxel_size.setVisible(self._for_volumes)

    @property
    def _for_volumes(self) -> bool:
        return self.project.model is not None and self.project.model.ndim == 3

    def clear(self) -> None:
        self.source.line_edit.value = self.target.line_edit.value = ""
        self.overwrite.value = False
        for edit in (self.pixel_size, *self.voxel_size.sides):
            edit.clear()

    def _run(self) -> None:
        source, target = (str(edit.line_edit.value).strip() for edit in (self.source, self.target))
        if not source or not target:
            raise InputError("Choose a folder of images, and a folder for the results.")
        folders, size = (
            (Path(source).expanduser(), Path(target).expanduser()),
            self.voxel_size.voxel() if self._for_volumes else self.pixel_size.number(),
        )
        run_batch(self.workspace, *folders, pixel_size=size, overwrite=self.overwrite.value)
