"""MRC, HDF5, NIfTI and CZI through their own libraries, and the formats that are only named."""

import json
import pickle
import sys
from pathlib import Path

import h5py
import mrcfile
import nibabel
import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal

from semicontour._errors import InputError
from semicontour._files import Geometry, find_images, find_pairs, image_name, open_image

pytestmark = pytest.mark.usefixtures("here")

VOLUME = np.arange(5 * 20 * 30, dtype=np.int16).reshape(5, 20, 30)
STEPS = {"Z": 2, "Y": 0.5, "X": 0.3}


def assert_opens(address, geometry, pixels=VOLUME):
    image = pickle.loads(pickle.dumps(open_image(address)))
    assert image.geometry == geometry
    for key in ..., np.s_[1, 2:9], np.s_[..., 1::2]:
        assert_array_equal(image[key], pixels[key])


def test_mrc():
    mrcfile.write("a.mrc", VOLUME, voxel_size=(0.3, 0.5, 2))
    assert_opens("a.mrc", Geometry("Z", STEPS, "Å"))
    content = Path("a.mrc").read_bytes()
    Path("old.rec").write_bytes(content[:208] + bytes(4) + content[212:])  # without its mark
    assert_opens("old.rec", Geometry("Z", STEPS, "Å"))
    mrcfile.write("bare.mrc", VOLUME[0])
    assert_opens("bare.mrc", Geometry(), VOLUME[0])
    Path("cut.mrc").write_bytes(content[:-9])
    with pytest.raises(InputError, match=r"cut\.mrc is an MRC file"):
        open_image("cut.mrc")


@pytest.mark.parametrize("name", ["a.nii", "a.nii.gz"])
def test_nifti(name):
    image = nibabel.Nifti1Image(VOLUME.T, np.diag([0.3, 0.5, 2, 1]))
    image.header.set_xyzt_units("mm")
    image.header.set_slope_inter(0.5, -10)
    image.to_filename(name)
    assert [*map(image_name, find_images("."))] == ["a"]
    assert_opens(name, Geometry("Z", STEPS, "mm"), VOLUME / 2 - 10)


def test_hdf5_with_an_image_and_its_labels():
    with h5py.File("a.h5", "w") as file:
        file.create_dataset("raw", data=VOLUME, compression="gzip")
        file["raw"].attrs["element_size_um"] = [2, 0.5, 0.3]
        file["label"], file["table"] = VOLUME % 3, np.zeros((100, 3))
    assert_opens("a.h5#raw", Geometry("Z", STEPS, "µm"))
    pair = Path("a.h5#raw"), Path("a.h5#label")
    assert find_pairs([Path("a.h5")], [Path("a.h5")]) == ([pair], [], [])


def test_hdf5_from_ilastik_and_one_without_images():
    with h5py.File("a.h5", "w") as file, h5py.File("b.h5", "w") as other:
        file["volume/data"] = VOLUME
        file["volume/data"].attrs["axistags"] = json.dumps({"axes": [{"key": a} for a in "cyx"]})
        other["areas"] = np.arange(100)
    notes = []
    assert find_images(".", notes.append) == [Path("a.h5")]
    assert notes == ["No image was found in: b.h5."]
    assert open_image("a.h5").axes == "CYX"
    with pytest.raises(InputError, match="without an image"):
        open_image(find_images("b.h5")[0])


@pytest.mark.parametrize(
    ("name", "library"), [("a.mrc", "mrcfile"), ("a.h5", "h5py"), ("a.nii.gz", "nibabel")]
)
def test_without_the_extra_the_message_says_what_to_install(name, library, monkeypatch):
    Path(name).write_bytes(bytes(1024))
    with pytest.raises(InputError, match=f"file that {library} cannot read"):
        open_image(name)
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(InputError, match=r"napari-semicontour\[formats\]"):
        open_image(name)
    Path("b.tif").touch()
    notes = []
    assert find_images(".", notes.append) == [Path("b.tif")]
    assert f"needs {library}" in notes[0]


def test_each_scene_of_a_colour_czi():
    from pylibCZIrw import czi

    scenes = np.random.default_rng(0).integers(0, 255, (2, 32, 48, 3), np.uint8)
    listed = b'<S><Scenes><Scene Index="0" Name="P1"/><Scene Index="1" Name="P2"/></Scenes></S>'
    with czi.create_czi("a.czi") as file:
        for k, rgb in enumerate(scenes):
            plane = {"C": 0, "Z": 0, "T": 0}
            file.write(rgb[..., ::-1].copy(), location=(100 * k, 0), plane=plane, scene=k)
        file.write_metadata(scale_x=1e-6, scale_y=1e-6, document_name="x" * len(listed))
    with pytest.raises(InputError, match="2 scenes, of which bioio finds 1"):
        open_image("a.czi")
    # This writer lists no scenes, as ZEN does. The list takes the room of the document's name.
    content = Path("a.czi").read_bytes().replace(b"x" * len(listed), b"", 1)
    Path("a.czi").write_bytes(content.replace(b"<Dimensions>", b"<Dimensions>" + listed, 1))
    for address, rgb in zip(find_images("a.czi"), scenes, strict=True):
        assert_opens(address, Geometry("", {"Y": 1, "X": 1}, "µm"), rgb)


@pytest.mark.parametrize(
    ("name", "content", "what"),
    [
        ("a.dcm", bytes(128) + b"DICM", "DICOM"),
        ("IM0001", bytes(128) + b"DICM", "DICOM"),
        ("a.dm4", b"\0\0\0\4", "Gatan"),
        ("a.tif", b"\0\0\0\x0cjP  ", "JPEG 2000"),
        ("a.mp4", b"\0\0\0\x18ftypmp42", "video"),
        ("a.mat", b"\x89HDF\r\n\x1a\n", "MATLAB"),
        ("a.zip", b"PK\x03\x04", "ZIP archive"),
    ],
)
def test_a_format_that_is_not_read_is_named(name, content, what):
    Path(name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name} is a {what}") as refusal:
        open_image(name)
    assert "damaged" not in str(refusal.value)


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("loaded"),)


def test_cellposes_pickle_is_never_loaded():
    for name in "a.tif", "b.tif":
        tifffile.imwrite(name, VOLUME[0])
    np.save("a_seg.npy", {"masks": Trap()})
    notes = []
    find_pairs([Path()], [Path()], notes.append)
    notes += find_pairs([Path()], [Path("a_seg.npy")]).problems
    with pytest.raises(InputError) as refusal:
        open_image("a_seg.npy")
    assert all("save the masks as PNG or TIFF" in text for text in [*notes, str(refusal.value)])
    assert notes[0].startswith("Passed over")
    assert not Path("loaded").exists()
