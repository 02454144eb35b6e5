import unicodedata
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from semicontour._errors import InputError
from semicontour._files import find_images, find_label_images, find_pairs, image_name, pair_paint
from semicontour._large.naming import name_outputs


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def touch(*names):
        for name in names:
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).touch()

    return touch


def paths(*names):
    return [Path(name) for name in names]


def test_a_folder_is_listed_in_natural_order_without_junk(files):
    wanted = ["a.b.ome.tif", "c2.TIF", "c10.tiff", "d.zarr", "é e.png", "细胞.JPG"]
    junk = [".DS_Store", "._c2.TIF", "Thumbs.db", "notes.txt", "sub/x.tif", "__MACOSX/y.tif"]
    files(*(f"in/{name}" for name in wanted + junk if name != "d.zarr"), "in/d.zarr/zarr.json")
    assert [path.name for path in find_images("in")] == wanted
    assert [image_name(name) for name in wanted] == ["a.b", "c2", "c10", "d", "é e", "细胞"]


def test_each_file_is_found_once_and_wildcards_are_expanded(files):
    files("in/a.tif", "in/b.png", "in/[c].png")
    found = find_images(["in/*.tif", "in/[c].png", Path("in").absolute()])
    assert [path.name for path in found] == ["a.tif", "[c].png", "b.png"]


def test_a_folder_without_images_is_named(files):
    files("in/day1/a.tif")
    with pytest.raises(InputError, match="in holds no images"):
        find_images("in")


@pytest.mark.parametrize(
    "paint",
    [
        *("a.png", "a.tif", "A.PNG", "a.ome.tif", "a.roi", "a.zip", "a.tif.roi", "a.zarr"),
        *("a_labels.tif", "a_masks.tif", "a_cp_masks.png", "a-mask.png", "mask_a.png"),
        *("a - Labels.tif", "a - Labels [1].tif", "a.tif - Labels.tif", "a_segments.tif"),
        *("a_RoiSet.zip", "a_rois.zip", "RoiSet_a.zip", "a/RoiSet.zip", "a/0012-0034.roi"),
    ],
)
def test_names_that_pair(paint):
    images = paths("in/a.tif", "in/aa.tif", "in/a_2.tif")
    pairing = pair_paint(images, [Path("paint", paint)])
    assert pairing == ([(images[0], Path("paint", paint))], images[1:], [])


@pytest.mark.parametrize(
    ("image", "paint"),
    [
        ("a.b.ome.tif", "a.b_labels.tif"),
        ("a.b.ome.tif", "a.b.ome - Labels.tif"),
        ("x_img.tif", "x_masks.tif"),
        ("image_01.tif", "mask_01.png"),
        ("é.tif", unicodedata.normalize("NFD", "é.png")),
        ("cell_mask.tif", "cell_mask.png"),
    ],
)
def test_images_with_awkward_names(image, paint):
    pairing = pair_paint(paths(image, "cell.tif", "a.tif"), [Path("paint", paint)])
    assert pairing.pairs == [(Path(image), Path("paint", paint))]


@pytest.mark.parametrize(
    ("images", "paint", "problem"),
    [
        (["a.tif"], "b_labels.tif", "b_labels.tif matches no image"),
        (["a.tif"], "a_2.png", "a_2.png matches no image"),
        (["a.tif", "a.png"], "a_labels.tif", "may belong to a.tif or a.png"),
        (["a.tif", "b.tif"], "RoiSet.zip", "may belong to a.tif or b.tif"),
    ],
)
def test_orphans_and_doubtful_pairs_are_named(images, paint, problem):
    pairing = pair_paint(paths(*images), paths(paint))
    assert (pairing.pairs, pairing.unpainted) == ([], paths(*images))
    assert problem in pairing.problems[0]


def test_an_unnamed_roi_set_goes_with_the_only_image():
    assert pair_paint(paths("a.tif"), paths("p/RoiSet.zip")).pairs == [
        (Path("a.tif"), Path("p/RoiSet.zip"))
    ]


def test_equal_names_pair_within_their_own_folders():
    images, paint = paths("1/raw/a.tif", "2/raw/a.tif"), paths("1/paint/a.png", "2/paint/a.png")
    assert pair_paint(images, paint).pairs == list(zip(images, paint, strict=True))


def test_images_and_paint_may_share_a_folder(files):
    files("d/a.tif", "d/a_labels.tif", "d/b.tif", "d/b.zip", "d/c.tif", "d/z_masks.tif")
    pairing = find_pairs(paths("d"), paths("d"))
    assert [(i.name, p.name) for i, p in pairing.pairs] == [
        ("a.tif", "a_labels.tif"),
        ("b.tif", "b.zip"),
    ]
    assert pairing.unpainted == paths("d/c.tif")
    assert len(pairing.problems) == 1
    assert "z_masks.tif matches no image" in pairing.problems[0]


def test_a_png_beside_its_namesake_is_paint_only_if_paint_is_sought_there(files):
    files("d/a.tif", "d/a.png", "p/a.zip")
    assert find_pairs(paths("d"), paths("d")) == ([tuple(paths("d/a.tif", "d/a.png"))], [], [])
    assert "may belong to" in find_pairs(paths("d"), paths("p")).problems[0]


def test_results_beside_the_images_are_neither_images_nor_paint(files):
    files("d/a.tif", "d/a_labels.tif", "d/a_contours.tif", "d/a_segments.tif", "d/a_overlay.png")
    pairing = find_pairs(paths("d"), paths("d"))
    assert (pairing.pairs, pairing.unpainted) == ([tuple(paths("d/a.tif", "d/a_labels.tif"))], [])
    assert "a_contours.tif and 2 more look like predictions" in pairing.problems[0]
    assert find_label_images(paths("d")) == paths("d/a_labels.tif", "d/a_segments.tif")


@pytest.mark.parametrize("paint", ["mask2d.tif", "man_seg000.tif", "b_Simple Segmentation.tif"])
def test_two_files_given_by_name_are_a_pair(paint, files):
    files("in/t000.tif", f"p/{paint}")
    pair = paths("in/t000.tif", f"p/{paint}")
    assert find_pairs(pair[:1], pair[1:]) == ([tuple(pair)], [], [])
    assert not find_pairs(paths("in"), paths("p")).pairs


@given(
    st.lists(
        st.tuples(
            st.sampled_from(["x", "y", "x/raw", "y/raw"]),
            st.sampled_from(["a", "A", "a_png", "x_a", "a_1", "a_mask", "a_raw", "a.b"]),
            st.sampled_from([".tif", ".png", ".ome.tif#1", ".zarr#A1_0"]),
        ),
        unique=True,
    )
)
def test_every_name_that_a_batch_writes_pairs_with_its_image(parts):
    images = [Path(folder, name + suffix) for folder, name, suffix in parts]
    for kind in "segments", "rois":
        written = [getattr(each, kind) for each in name_outputs(images, Path("out")).values()]
        assert pair_paint(images, written).pairs == list(zip(images, written, strict=True))


def test_results_pair_with_a_part_of_their_batch():
    pairing = pair_paint(paths("day1/a.tif"), paths("out/day1_a_segments.tif"))
    assert pairing.pairs == [tuple(paths("day1/a.tif", "out/day1_a_segments.tif"))]
