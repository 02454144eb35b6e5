import numpy as np
import pytest
import zarr


def save_zarr_image(path, pixels):
    group = zarr.open_group(path, mode="a", zarr_format=2)
    group.create_array("0", data=pixels)
    axes = [{"name": name, "type": "space", "unit": "micrometer"} for name in "yx"]
    level = {"path": "0", "coordinateTransformations": [{"type": "scale", "scale": [0.5, 0.5]}]}
    group.attrs["multiscales"] = [{"version": "0.4", "axes": axes, "datasets": [level]}]
    return group


@pytest.fixture
def save_zarr():
    """Save a (Y, X) image as OME-Zarr, with any labels inside it, as other programs do."""

    def save(path, pixels, **labels):
        group = save_zarr_image(path, np.asarray(pixels))
        if labels:
            group.require_group("labels").attrs["labels"] = list(labels)
        for name, ids in labels.items():
            save_zarr_image(path / "labels" / name, ids).attrs["image-label"] = {"version": "0.4"}

    return save


@pytest.fixture
def save_plate(save_zarr):
    """Save a plate, given its images by paths such as "A/1/0"."""

    def save(path, images):
        plate = zarr.open_group(path, mode="w", zarr_format=2)
        wells = {}
        for where, pixels in images.items():
            well, field = where.rsplit("/", 1)
            wells.setdefault(well, []).append({"path": field})
            plate.require_group(well).attrs["well"] = {"images": wells[well]}
            save_zarr(path / where, pixels)
        plate.attrs["plate"] = {"version": "0.4", "wells": [{"path": well} for well in wells]}

    return save


@pytest.fixture
def here(tmp_path, monkeypatch):
    """Work in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path
