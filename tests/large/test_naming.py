from pathlib import Path

import pytest

from semicontour._large.naming import name_outputs


@pytest.mark.parametrize(
    ("images", "names"),
    [
        (["a.b.ome.tif", "细胞 é.TIF"], ["a.b", "细胞 é"]),
        (["a.png", "a.tif", "b.tif"], ["a_png", "a_tif", "b"]),
        (["day1/a.tif", "day2/a.tif"], ["day1_a", "day2_a"]),
        (["1/raw/a.tif", "2/raw/A.tif"], ["1_raw_a", "2_raw_A"]),
        (["x/a.png", "x/a.tif", "x/a_png.tif"], ["x_a_png", "x_a_tif", "a_png"]),
        (["a.tif", "A.tif", "a_1.tif"], ["a_2", "A_3", "a_1"]),
    ],
)
def test_each_image_has_outputs_of_its_own(images, names):
    outputs = name_outputs([*map(Path, images)], Path("out"))
    assert [o.segments for o in outputs.values()] == [
        Path("out", f"{n}_segments.tif") for n in names
    ]
