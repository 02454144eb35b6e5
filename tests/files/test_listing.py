"""Each image that a path holds is found once, under a name and an address of its own."""

import os
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
import tifffile
import zarr
from numpy.testing import assert_array_equal

from semicontour._errors import InputError
from semicontour._files import (
    files_of,
    find_images,
    find_label_images,
    find_pairs,
    image_name,
    join_channels,
    open_image,
    open_paint,
    split_companions,
)

pytestmark = pytest.mark.usefixtures("here")


def noise(*shape, seed=0, dtype=np.uint16):
    return np.random.default_rng(seed).integers(0, 250, shape).astype(dtype)


def listed(*paths):
    """Return the pixels by name, each opened from its address as a project would keep it."""
    notes = []
    addresses = [os.path.relpath(address) for address in find_images(paths, notes.append)]
    images = {image_name(a): pickle.loads(pickle.dumps(open_image(a))) for a in addresses}
    assert len(images) == len(addresses)
    return images, " ".join(notes)


def assert_holds(path, expected):
    images, notes = listed(path)
    assert list(images) == list(expected)
    for name, pixels in expected.items():
        assert_array_equal(images[name], pixels)
    return notes


@pytest.mark.parametrize(
    ("given", "names"),
    [
        ([None] * 3, ["a_1", "a_2", "a_3"]),
        (["overview", "field 1", "x/y: 0.5"], ["a_overview", "a_field 1", "a_x_y_0_5"]),
        (["cell", "Cell", "other"], ["a_cell_1", "a_Cell_2", "a_other"]),
    ],
)
@pytest.mark.parametrize("compression", [None, "zlib"])
def test_each_scene_of_an_ome_tiff_whatever_its_size(given, names, compression):
    scenes = [noise(90, 90), noise(2, 30, 40, seed=1), noise(30, 40, seed=2)]
    with tifffile.TiffWriter("a.ome.tif") as writer:
        for k, (name, pixels) in enumerate(zip(given, scenes, strict=True)):
            notes = {"PhysicalSizeX": k + 2} | ({"Name": name} if name else {})
            writer.write(pixels, metadata=notes, compression=compression)
    assert assert_holds(".", dict(zip(names, scenes, strict=True))) == ""
    assert [image.pixel_size[1] for image in listed(".")[0].values()] == [2, 3, 4]
    assert files_of(find_images(".")[1]) == [Path("a.ome.tif")]
    with pytest.raises(InputError, match=r"3 separate images.*a\.ome\.tif#"):
        open_image("a.ome.tif")
    with pytest.raises(InputError, match="has no image 9"):
        open_image("a.ome.tif#9")


def test_pages_of_unlike_shape_and_an_axis_of_positions():
    with tifffile.TiffWriter("a.tif") as writer:
        writer.write(noise(50, 70), metadata=None)
        writer.write(noise(30, 20), metadata=None)
    assert_holds("a.tif", {"a_1": noise(50, 70), "a_2": noise(30, 20)})
    tifffile.imwrite("b.tif", noise(2, 5, 20, 30), metadata={"axes": "RZYX"})
    assert_holds("b.tif", {"b_1": noise(2, 5, 20, 30)[0], "b_2": noise(2, 5, 20, 30)[1]})


def test_a_file_may_really_have_such_marks_in_its_name():
    for name in "a.tif#1.tif", "b{1,2}.tif", "c#2.tif":
        tifffile.imwrite(name, noise(20, 30))
    assert_holds(".", dict.fromkeys(["a.tif#1", "b{1,2}", "c#2"], noise(20, 30)))


@pytest.mark.parametrize("first", [True, False])
@pytest.mark.parametrize(
    ("preview", "options"),
    [
        (noise(64, 96, 3, dtype="u1"), {"compression": "jpeg"}),
        (noise(26, 39, 3, dtype="u1"), {}),
        (noise(40, 60), {"subfiletype": 1}),
        (noise(10, 10), {}),
    ],
)
def test_a_preview_page_is_passed_over_with_a_note(preview, options, first):
    pages = [(preview, options), (noise(64, 96), {})]
    with tifffile.TiffWriter("a.tif") as writer:
        for pixels, own in pages if first else pages[::-1]:
            writer.write(pixels, metadata=None, **own)
    assert "Previews" in assert_holds(".", {"a": noise(64, 96)})


def test_pages_that_an_imagej_header_does_not_list_are_kept():
    with tifffile.TiffWriter("a.tif") as writer:
        for k, page in enumerate(noise(6, 20, 30)):
            notes = None if k else "ImageJ=1.49h\nframes=3\nhyperstack=true\n"
            writer.write(page, description=notes, metadata=None)
    assert_holds(".", {"a": noise(6, 20, 30)})


def test_a_hyperstack_keeps_its_axes_with_a_thumbnail_after_it():
    tifffile.imwrite("a.tif", noise(3, 2, 20, 30), imagej=True, metadata={"axes": "ZCYX"})
    tifffile.imwrite("a.tif", noise(5, 5), append="force", metadata=None)
    assert open_image("a.tif").axes == "ZCYX"


def ome(uuid, body):
    return (
        f'<OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" UUID="{uuid}">{body}</OME>'
    )


def ome_image(number, files):
    planes = "".join(
        f'<TiffData FirstZ="{z}" IFD="0" PlaneCount="1"><UUID FileName="{name}">id:{name}</UUID>'
        "</TiffData>"
        for z, name in enumerate(files)
    )
    return (
        f'<Image ID="Image:{number}"><Pixels DimensionOrder="XYZCT" Type="uint16" SizeX="30" '
        f'SizeY="20" SizeZ="{len(files)}" SizeC="1" SizeT="1" PhysicalSizeX="0.5">{planes}'
        "</Pixels></Image>"
    )


def save_set(files, body, described_in):
    if described_in.endswith(".ome"):
        Path(described_in).write_text(ome("id:notes", body))
    for name, page in zip(files, noise(len(files), 20, 30), strict=True):
        whole = described_in in ("every file", name)
        notes = body if whole else f'<BinaryOnly MetadataFile="{described_in}"/>'
        tifffile.imwrite(name, page, description=ome(f"id:{name}", notes), metadata=None)


@pytest.mark.parametrize("described_in", ["every file", "z0.ome.tif", "a.companion.ome"])
def test_a_stack_in_several_files_counts_once(described_in):
    files = [f"z{z}.ome.tif" for z in range(3)]
    save_set(files, ome_image(0, files), described_in)
    assert "Counted once" in assert_holds(".", {"z0": noise(3, 20, 30)})
    assert_holds("z2.ome.tif", {"z2": noise(3, 20, 30)})
    assert open_image("z1.ome.tif").pixel_size == (0.5, 0.5)
    os.remove("z1.ome.tif")
    with pytest.raises(InputError, match="lacks some of the slices"):
        open_image("z0.ome.tif")


def test_a_plate_of_ome_tiffs_and_its_companion():
    files = ["p.ome.tif", "q.ome.tif"]
    samples = "".join(f'<WellSample><ImageRef ID="Image:{k}"/></WellSample>' for k in (0, 1))
    plate = f'<Plate><Well Row="1" Column="2">{samples}</Well></Plate>'
    save_set(files, plate + ome_image(0, files[:1]) + ome_image(1, files[1:]), "s.companion.ome")
    assert_holds(".", dict(zip("pq", noise(2, 20, 30), strict=True)))
    assert open_image("q.ome.tif").geometry.place == {"plate": "s", "well": "B3", "field": "1"}
    os.remove("s.companion.ome")
    assert "metadata is missing" in listed(".")[1]


def test_a_renamed_or_copied_ome_tiff_is_an_image_of_its_own():
    save_set(["a.ome.tif"], ome_image(0, ["a.ome.tif"]), "every file")
    shutil.copy("a.ome.tif", "b.ome.tif")
    assert_holds(".", dict.fromkeys("ab", noise(20, 30)))


def test_each_field_of_a_plate(here, save_plate):
    fields = dict(zip(["A/1/0", "A/1/1", "B/11/0"], noise(3, 20, 30), strict=True))
    save_plate(here / "plate.ome.zarr", fields)
    names = ["plate_A1_0", "plate_A1_1", "plate_B11_0"]
    assert_holds(".", dict(zip(names, fields.values(), strict=True)))
    place = open_image("plate.ome.zarr#B11_0").geometry.place
    assert place == {"plate": "plate", "well": "B11", "field": "0"}
    shutil.rmtree("plate.ome.zarr/B")
    with pytest.raises(InputError, match="B"):
        open_image(find_images(".")[2])


def test_each_series_of_a_zarr_group(here, save_zarr):
    zarr.create_group("a.zarr", zarr_format=2).require_group("OME")
    for k in 0, 1:
        save_zarr(here / "a.zarr" / str(k), noise(20, 30, seed=k))
    assert_holds(".", {"a_0": noise(20, 30), "a_1": noise(20, 30, seed=1)})


def test_labels_inside_a_store_are_its_paint(here, save_zarr):
    save_zarr(here / "a.zarr", noise(20, 30), cells=noise(20, 30, seed=1))
    save_zarr(here / "b.zarr", noise(20, 30))
    pairs = [(Path("a.zarr"), Path("a.zarr/labels/cells"))]
    assert find_pairs([Path()], [Path()]) == (pairs, [Path("b.zarr")], [])
    assert find_label_images([Path("a.zarr")]) == [pairs[0][1]]
    assert_array_equal(open_paint("a.zarr", (20, 30)).data, noise(20, 30, seed=1))


def test_several_labels_in_a_store_are_not_mixed(here, save_zarr):
    save_zarr(here / "a.zarr", noise(20, 30), cells=noise(20, 30), nuclei=noise(20, 30))
    pairing = find_pairs([Path()], [Path()])
    assert not pairing.pairs
    assert "several labels" in pairing.problems[0]
    assert len(find_pairs([Path()], [Path("a.zarr/labels/nuclei")]).pairs) == 1
    with pytest.raises(InputError, match="cells, nuclei"):
        open_paint("a.zarr", (20, 30))


GUID = "0A1B2C3D-0A1B-0A1B-0A1B-0A1B2C3D4E5"


@pytest.mark.parametrize(
    ("first", "second", "name"),
    [
        ("a_w1", "a_w2", "a"),
        ("a_w1DAPI_s3", "a_w2GFP 488_s3", "a_s3"),
        (f"p_A01_s1_w1{GUID}0", f"p_A01_s1_w2{GUID}1", "p_A01_s1"),
        ("a_ch00", "a_ch01", "a"),
        ("C1-a", "C2-a", "a"),
        ("r01c02f01p01-ch1sk1", "r01c02f01p01-ch2sk1", "r01c02f01p01sk1"),
        ("a_DAPI", "a_GFP", "a"),
    ],
)
def test_channels_are_joined_if_paint_is_named_after_them_all(first, second, name):
    for stem, pixels in zip((first, second, f"{name}_labels"), noise(3, 20, 30), strict=True):
        tifffile.imwrite(f"{stem}.tif", pixels)
    notes = []
    ((address, _),), unpainted, problems = find_pairs([Path()], [Path()], notes.append)
    assert (image_name(address), unpainted, problems) == (name, [], [])
    assert "Joined" in notes[0]
    assert files_of(address) == [Path(f"{first}.tif"), Path(f"{second}.tif")]
    image = pickle.loads(pickle.dumps(open_image(str(address))))
    assert (image.axes, image.channel_axis) == ("CYX", 0)
    assert_array_equal(image[:, 3:9], noise(3, 20, 30)[:2, 3:9])
    assert find_label_images([Path()]) == [Path(f"{name}_labels.tif")]


def test_channels_with_paint_of_their_own_stay_apart():
    for name in "a_c1", "a_c2", "a_c1_labels", "stray_labels":
        tifffile.imwrite(f"{name}.tif", noise(20, 30))
    assert find_pairs([Path()], [Path()]).unpainted == [Path("a_c2.tif")]
    assert join_channels([Path("a_1.tif"), Path("a_2.tif")]) == [Path("a_1.tif"), Path("a_2.tif")]


def test_any_files_of_one_shape_can_be_joined_by_hand():
    tifffile.imwrite("nuclei.tif", noise(20, 30, dtype="u1"))
    tifffile.imwrite("walls.tif", noise(20, 30) * 200)
    tifffile.imwrite("other.tif", noise(9, 9))
    assert_array_equal(open_image("{walls,nuclei}.tif"), [noise(20, 30) * 200, noise(20, 30)])
    with pytest.raises(InputError, match="not the channels of one image"):
        open_image("{walls,other}.tif")


@pytest.mark.parametrize(
    ("image", "extra"),
    [
        *(("a.tif", name) for name in ("a_flows.tif", "a_dP.tif", "a_cp_output.png")),
        *(("a.tif", name) for name in ("a_Probabilities.tif", "a_preview.jpg")),
        ("x_img.tif", "x_img_flows.tif"),
        (f"p_A01_w1{GUID}0.tif", f"p_A01_w1_thumb{GUID}1.tif"),
        ("p_w1_s2.tif", "p_w1_thumb_s2.tif"),
    ],
)
def test_by_products_are_neither_images_nor_paint(image, extra):
    for name in image, extra, "blood_flow.tif":
        Path(name).touch()
    images, companions = split_companions(find_images("."))
    assert ({*images}, companions) == ({Path(image), Path("blood_flow.tif")}, [Path(extra)])
    notes = []
    assert find_pairs([Path()], [Path()], notes.append) == ([], images, [])
    assert extra in notes[0]
