import zipfile

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL import ExifTags, Image, ImageOps
from roifile import ROI_OPTIONS, ROI_TYPE, ImagejRoi, roiread, roiwrite

from semicontour._errors import InputError
from semicontour._files import Geometry, open_image, open_paint, write_rois
from semicontour._inputs import read_paint

SQUARE = [(2, 1), (6, 1), (6, 4), (2, 4)]  # x, y
INSIDE = np.s_[1:4, 2:6]


def save_palette(path, indices, palette, **options):
    picture = Image.fromarray(np.asarray(indices, np.uint8))
    picture.putpalette(np.ravel(palette).tolist())
    picture.save(path, **options)


def save_colours(path, labels, palette):
    (tifffile.imwrite if path.suffix == ".tif" else lambda p, a: Image.fromarray(a).save(p))(
        path, np.array(palette, np.uint8)[labels]
    )


BLACK, WHITE, RED, GREEN = (0, 0, 0), (255, 255, 255), (255, 0, 0), (0, 200, 0)
FORMS = {
    "grey.png": lambda p, a: Image.fromarray(a).save(p),
    "float.tif": lambda p, a: tifffile.imwrite(p, a.astype(np.float32)),
    "palette.png": lambda p, a: save_palette(p, a, [BLACK, RED, GREEN]),
    "clear palette.png": lambda p, a: save_palette(p, a, [WHITE, BLACK, RED], transparency=0),
    "shuffled palette.png": lambda p, a: save_palette(p, 2 - a, [GREEN, RED, BLACK]),
    "palette.tif": lambda p, a: save_palette(p, a, [BLACK, RED, GREEN]),
    "shuffled palette.tif": lambda p, a: save_palette(p, 2 - a, [GREEN, RED, WHITE]),
    "grey palette.png": lambda p, a: save_palette(p, (3 - a) % 3, [BLACK, [2] * 3, [1] * 3]),
    "grey rgb.png": lambda p, a: save_colours(p, a, [BLACK, [1] * 3, [2] * 3]),
    "rgb.png": lambda p, a: save_colours(p, a, [BLACK, RED, GREEN]),
    "rgb.tif": lambda p, a: save_colours(p, a, [BLACK, GREEN, RED]),
    "on white.png": lambda p, a: save_colours(p, a, [WHITE, BLACK, GREEN]),
    "rgba.png": lambda p, a: save_colours(p, a, [(*WHITE, 0), (*RED, 255), (*GREEN, 255)]),
    "grey and opacity.png": lambda p, a: save_colours(p, a, [(9, 0), (1, 255), (2, 255)]),
}


@pytest.mark.parametrize("name", FORMS)
def test_paint_reads_the_same_however_it_was_saved(name, make_cells, tmp_path):
    image, _, paint = make_cells((72, 96), background=True)
    paint[paint == 2], paint[22:26, 60:90] = 0, 2
    FORMS[name](tmp_path / name, paint)
    source = open_paint(tmp_path / name, image)
    assert source.name.endswith(name)
    found, expected = read_paint(np.asarray(source.data)), read_paint(paint)
    assert_array_equal(found.contour, expected.contour)
    assert_array_equal(found.background, expected.background)


def test_a_palette_keeps_the_ids_of_masks(tmp_path):
    save_palette(tmp_path / "a.png", [[0, 3, 1]], [BLACK, GREEN, WHITE, RED])
    assert open_paint(tmp_path / "a.png", (1, 3)).data.tolist() == [[0, 3, 1]]


def roi(points=SQUARE, kind=ROI_TYPE.POLYGON, name="cell", **where):
    made = ImagejRoi.frompoints(points, name=name, **where)
    made.roitype = kind
    return made


def paint_of(tmp_path, rois, image=(6, 8)):
    roiwrite(tmp_path / "RoiSet.zip", rois, mode="w")
    return open_paint(tmp_path / "RoiSet.zip", image).data


@pytest.mark.parametrize(
    "area",
    [
        roi(),
        roi(np.array(SQUARE) + 0.2, ROI_TYPE.FREEHAND),
        ImagejRoi(roitype=ROI_TYPE.RECT, left=2, top=1, right=6, bottom=4),
    ],
    ids=["polygon", "subpixel", "rectangle"],
)
def test_an_area_covers_the_pixels_that_imagej_gives_it(area, tmp_path):
    area.tofile(tmp_path / "a.ROI")
    expected = np.zeros((6, 8))
    expected[INSIDE] = 1
    assert_array_equal(open_paint(tmp_path / "a.ROI", (6, 8)).data, expected)


def test_an_oval(tmp_path):
    oval = ImagejRoi(roitype=ROI_TYPE.OVAL, left=10, top=5, right=50, bottom=25, name="o")
    y, x = np.indices((30, 60)) + 0.5
    inside = ((y - 15) / 10) ** 2 + ((x - 30) / 20) ** 2 < 1
    assert_array_equal(paint_of(tmp_path, [oval], (30, 60)), inside)


def test_lines_are_contours_and_a_name_marks_background(tmp_path):
    line = roi([(0, 5), (7, 5)], ROI_TYPE.POLYLINE)
    expected = np.zeros((6, 8))
    expected[5], expected[INSIDE] = 1, 2
    assert_array_equal(paint_of(tmp_path, [line, roi(name="Background 1")]), expected)


@pytest.mark.parametrize(
    ("shape", "axes", "where", "index"),
    [
        ((3, 6, 8), "CYX", {"position": 2}, ()),
        ((3, 6, 8), "ZYX", {"position": 2}, (2,)),
        ((3, 6, 8), "TYX", {"z": 0, "t": 1}, (1,)),
        ((3, 6, 8), "ZYX", {"name": "0002-0003-0004"}, (1,)),
        ((3, 2, 6, 8), "ZCYX", {"position": 3}, (1,)),
        ((2, 3, 6, 8), "TZYX", {"z": 2, "t": 1}, (1, 2)),
    ],
)
def test_a_roi_lands_on_its_slice(shape, axes, where, index, tmp_path):
    tifffile.imwrite(
        tmp_path / "a.tif", np.zeros(shape, "u1"), imagej=True, metadata={"axes": axes}
    )
    paint = paint_of(tmp_path, [roi(**where)], open_image(tmp_path / "a.tif"))
    assert paint.ndim == len(index) + 2
    assert paint[index][INSIDE].sum() == paint.sum() == 12


@pytest.mark.parametrize("shape", [(20, 30, 3), (2, 20, 30)])
def test_rois_fit_an_array_with_channels(shape, tmp_path):
    assert paint_of(tmp_path, [roi()], np.zeros(shape)).shape == (20, 30)


@pytest.mark.parametrize(
    ("bad", "shape", "message"),
    [
        (roi(), (3, 6, 8), "none of the 3 slices"),
        (roi(z=7), (3, 6, 8), r"slice \(7,\)"),
        (roi(np.array(SQUARE) + 50), (6, 8), "outside its image"),
        (roi(kind=ROI_TYPE.POINT), (6, 8), "is points"),
    ],
)
def test_a_roi_that_cannot_be_placed_is_named(bad, shape, message, tmp_path):
    with pytest.raises(InputError, match=f"RoiSet.zip.*{message}"):
        paint_of(tmp_path, [bad], shape)


def test_a_set_packed_again_on_a_mac(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("set/a.roi", roi().tobytes())
        archive.writestr("__MACOSX/set/._a.roi", b"junk")
    assert open_paint(tmp_path / "a.zip", (6, 8)).data.sum() == 12


@pytest.mark.parametrize(("stack", "axes"), [((), ""), ((2,), "T"), ((2, 3), "TZ")])
def test_written_rois_give_back_the_objects_with_their_holes(stack, axes, tmp_path):
    labels = np.zeros((*stack, 9, 12), np.uint8)
    last = labels[(-1,) * len(stack)]
    last[:7, :7], last[2:5, 2:5], last[3, 3], last[5:, 7:], last[0, 11] = 1, 0, 2, 3, 3
    write_rois(tmp_path / "a.zip", labels, Geometry(axes))
    assert_array_equal(open_paint(tmp_path / "a.zip", labels.shape).data, labels)
    assert [r.name[-4:] for r in roiread(tmp_path / "a.zip")] == ["0001", "0002", "0003"]


def test_rois_past_signed_16_bits(tmp_path):
    labels = np.zeros((3, 40_000), np.uint8)
    labels[1, 39_000:39_005] = 1
    write_rois(tmp_path / "a.zip", labels)
    assert_array_equal(open_paint(tmp_path / "a.zip", labels.shape).data, labels)
    with pytest.raises(InputError, match="ROIs reach no further"):
        write_rois(tmp_path / "a.zip", np.zeros((1, 70_000), np.uint8))


@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.gif"])
def test_an_inverting_table_leaves_a_mask_as_it_is(name, tmp_path):
    mask = 255 * (np.arange(48).reshape(6, 8) % 5 > 0)
    save_palette(tmp_path / name, mask, [[255 - i] * 3 for i in range(256)], optimize=False)
    assert_array_equal(open_paint(tmp_path / name, (6, 8)).data, mask)


def test_a_palette_that_gives_the_background_a_colour(tmp_path):
    save_palette(tmp_path / "a.png", [[0, 2, 1]], [(68, 1, 84), GREEN, RED])
    assert open_paint(tmp_path / "a.png", (1, 3)).data.tolist() == [[0, 2, 1]]


@pytest.mark.parametrize("shape", [(96, 96), (72, 96)])
@pytest.mark.parametrize("orientation", range(2, 9))
def test_paint_for_a_turned_photograph_fits_either_way(orientation, shape, make_cells, tmp_path):
    image, truth, _ = make_cells(shape, background=True)
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = orientation
    Image.fromarray((200 * image.clip(0, 1)).astype("u1")).save(tmp_path / "a.jpg", exif=exif)
    stored = Image.fromarray(truth.astype("u1"))
    stored.save(tmp_path / "as stored.png")
    stored.getexif()[ExifTags.Base.Orientation] = orientation
    Image.fromarray(np.asarray(ImageOps.exif_transpose(stored))).save(tmp_path / "as shown.png")
    for name in "as stored.png", "as shown.png":
        paint = open_paint(tmp_path / name, open_image(tmp_path / "a.jpg"))
        assert_array_equal(paint.data, truth)
        assert ("EXIF" in paint.name) == (name == "as shown.png")


def spline(points, kind=ROI_TYPE.POLYGON):
    made = roi(points, kind)
    made.options |= ROI_OPTIONS.SPLINE_FIT
    return made


def composite(*path):
    made = ImagejRoi(roitype=ROI_TYPE.RECT, left=20, top=20, right=100, bottom=80)
    made.multi_coordinates, made.shape_roi_size = np.array(path, np.float32), len(path)
    return made


NODES = [(20, 30), (90, 20), (100, 70), (60, 55), (30, 90)]
BOX = {"roitype": ROI_TYPE.RECT, "left": 20, "top": 20, "right": 100, "bottom": 80}
# With the number of pixels that ImageJ 1.53t fills.
CURVED = {
    "spline": (spline(NODES), 4559),
    "rounded": (ImagejRoi(**BOX, rounded_rect_arc_size=40), 4464),
    "cubic": (composite(0, 20, 80, 3, 20, 0, 100, 0, 100, 80, 4), 3844),
    "quadratic": (composite(0, 20, 80, 2, 60, -40, 100, 80, 4), 3200),
}


@pytest.mark.parametrize("kind", CURVED)
def test_a_curved_area_is_what_imagej_fills(kind, tmp_path):
    area, n_pixels = CURVED[kind]
    assert paint_of(tmp_path, [area], (120, 120)).sum() == pytest.approx(n_pixels, rel=0.003)


def test_a_spline_fitted_line_follows_its_curve(tmp_path):
    turns = np.linspace(0, np.pi, 5)
    nodes = 60 + 50 * np.column_stack([np.cos(turns), np.sin(turns)])
    rows, cols = np.nonzero(paint_of(tmp_path, [spline(nodes, ROI_TYPE.POLYLINE)], (120, 120)))
    radii = np.hypot(rows - 60, cols - 60)[abs(cols - 60) < 35]
    assert np.abs(radii - 50).max() < 1.5  # the straight pieces are 3.8 pixels off


def test_a_plain_position_is_the_slice_as_in_the_roi_manager(tmp_path):
    pixels = np.zeros((4, 2, 6, 8), "u1")
    tifffile.imwrite(tmp_path / "a.tif", pixels, imagej=True, metadata={"axes": "ZCYX"})
    paint = paint_of(tmp_path, [roi(position=3)], open_image(tmp_path / "a.tif"))
    assert paint[3].sum() == paint.sum() == 12
