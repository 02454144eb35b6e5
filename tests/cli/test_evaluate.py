import imageio.v3 as iio
import numpy as np
import pytest
import tifffile
from scipy import ndimage as ndi
from skimage.segmentation import find_boundaries

from semicontour._cli import main
from semicontour._files import write_rois

CELLS = np.zeros((64, 80), np.uint16)
CELLS[8:30, 8:30], CELLS[36:58, 8:30], CELLS[20:50, 44:72] = 1, 2, 3
CONTOURS = ndi.gaussian_filter(find_boundaries(CELLS).astype(np.float32), 1)
TWO_OF_THREE = np.where(CELLS == 3, 0, CELLS)


@pytest.fixture
def evaluate(tmp_path, monkeypatch, capsys):
    """Run the command in a folder with one image's results in out/ and its truth in truth/."""
    monkeypatch.chdir(tmp_path)
    for folder in "out", "truth", "other":
        (tmp_path / folder).mkdir()
    tifffile.imwrite("out/a_contours.tif", CONTOURS)
    tifffile.imwrite("out/a_segments.tif", TWO_OF_THREE)
    iio.imwrite("truth/a.png", CELLS)

    def run(arguments="out --truth truth"):
        status = main(["evaluate", *arguments.split(), "--tolerance", "2"])
        out, err = capsys.readouterr()
        return status, " ".join(out.split()), err

    return run


def test_prints_scores_and_draws_a_plot_that_it_does_not_overwrite(evaluate):
    status, table, err = evaluate("out --truth truth --plot plots/curves.png")
    assert (status, err) == (0, "")
    assert float(table.split("ODS ")[1][:5]) > 0.9
    assert "Object F1 0.800 at IoU 0.5; 2 objects found, 3 true" in table
    assert iio.imread("plots/curves.png").std() > 10
    status, _, err = evaluate("out --truth truth --plot plots/curves.png")
    assert status == 1
    assert "--overwrite" in err


def test_a_second_annotator_may_give_rois(evaluate):
    write_rois("other/a_rois.zip", TWO_OF_THREE)
    assert "4 objects found, 5 true" in evaluate("out --truth truth other")[1]


def test_each_slice_of_a_stack_is_an_image(evaluate):
    for path in "other/b_segments.tif", "other/b_labels.tif":
        tifffile.imwrite(path, np.stack([CELLS] * 5))
    _, table, err = evaluate("other --truth other")
    assert "Segments, 5 images Object F1 1.000" in table
    assert err.count("not the scores of 3-D objects") == 1
    assert "3-D" not in evaluate()[2]


def test_what_is_left_out_is_named(evaluate):
    tifffile.imwrite("out/b_segments.tif", CELLS)
    iio.imwrite("truth/c.png", CELLS)
    status, table, err = evaluate()
    assert status == 0
    assert "Segments, 1 image " in table
    assert "b_segments.tif" in err
    assert "c.png" in err


@pytest.mark.parametrize(
    ("path", "array", "message"),
    [
        ("truth/a_labels.tif", CELLS.T, "a_labels.tif has shape (80, 64)"),
        ("truth/a_labels.tif", CONTOURS, "a_labels.tif holds fractions"),
        ("out/a_contours.tif", CONTOURS * 100, "a_contours.tif runs from"),
        ("out/a_segments.tif", CONTOURS, "a_segments.tif holds fractions"),
        ("out/a_segments.tiff", CELLS, "results for one image"),
    ],
)
def test_a_bad_file_is_named(evaluate, path, array, message):
    tifffile.imwrite(path, array)
    status, _, err = evaluate()
    assert status == 1
    assert message in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("truth --truth truth", "NAME_contours"),
        ("out --truth out", "No truth"),
        ("out --truth truth --plot a.doc", ".png"),
    ],
)
def test_bad_arguments_say_what_to_do(evaluate, arguments, message):
    status, _, err = evaluate(arguments)
    assert status == 1
    assert message in err


def test_files_given_by_name_are_a_pair(evaluate):
    iio.imwrite("other/drawn.png", CELLS)
    both = evaluate("out/a_contours.tif out/a_segments.tif --truth other/drawn.png")
    assert both == evaluate() and both[0] == 0
    for kind, result in ("contours", CONTOURS), ("segments", TWO_OF_THREE.astype("f4")):
        tifffile.imwrite("mine.tif", result)
        assert evaluate("mine.tif --truth other/drawn.png") == evaluate(
            f"out/a_{kind}.tif --truth truth"
        )
    assert "No truth" in evaluate("out --truth other")[2]
