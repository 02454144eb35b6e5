import base64
import csv
import io
import pickle
from html.parser import HTMLParser

import dask.array as da
import numpy as np
import pytest
from PIL import Image

from semicontour._bridge.files import (
    Calibration,
    Check,
    Filter,
    Settings,
    make_source,
    measure_image,
    with_pixel_size,
    write_results,
)
from semicontour._report import page, thumbnail
from semicontour._report.histogram import make_histogram

LABELS = np.pad(np.repeat([[1, 1, 2, 2, 2]], 4, axis=0), 3)
PLAIN = Settings()


class Page(HTMLParser):
    def __init__(self, folder):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed((folder / "report.html").read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags |= {tag, *dict(attributes)}
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def columns(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return {name: cells for name, *cells in zip(*csv.reader(stream), strict=True)}


def measured(name, size=None, unit="µm", labels=LABELS, settings=PLAIN, **known):
    source = make_source(10 * labels, name, None)
    source = with_pixel_size(source, size, unit) if size else source
    return pickle.loads(pickle.dumps(measure_image(name, labels, source, settings, **known)))


def test_an_empty_image_has_its_row_and_is_named(tmp_path):
    stale = "no objects were found"  # by the model; the user has added some
    images = [measured("a", 2, confidence=0.8, warning=stale), measured("b", 2, labels=0 * LABELS)]
    written = write_results(tmp_path, images)
    assert written == ("2 objects in 1 image. No objects were found in b.", [])
    summary = columns(tmp_path / "summary.csv")
    assert (summary["count"], summary["confidence"]) == (["2", "0"], ["0.8", ""])
    assert (summary["warning"], summary["area_median"]) == (["", stale], ["40", ""])
    assert (summary["pixel_width"], summary["unit"]) == (["2", "2"], ["um", "um"])
    assert columns(tmp_path / "objects.csv")["feret_min"] == ["4", "6"]
    assert f"b: {stale}." in Page(tmp_path).text
    assert str(write_results(tmp_path, images[1:])) == "No objects were found in b."
    assert columns(tmp_path / "objects.csv")["area"] == []


def test_units_are_converted_or_else_named(tmp_path):
    written = write_results(tmp_path, [measured("a", 0.5), measured("b", 500, "nm"), measured("c")])
    objects = columns(tmp_path / "objects.csv")
    assert objects["unit"] == ["um"] * 4 + ["pixel"] * 2
    for name in objects.keys() - {"image"}:
        assert objects[name][:2] == objects[name][2:4], name
    assert "nm were converted to µm" in written.warnings[0]
    assert "mix units: c in pixels" in written.warnings[1]
    summary, text = columns(tmp_path / "summary.csv"), Page(tmp_path).text
    assert summary["pixel_height"] == ["0.5", "0.5", ""]
    assert ["in pixels" in warning for warning in summary["warning"]] == [False, False, True]
    assert "Median 2.5 µm²" in text and "Median 10 pixels" in text
    assert write_results(tmp_path, [measured("b", 500, "nm")]).warnings == []
    assert columns(tmp_path / "objects.csv")["unit"] == ["nm", "nm"]


def test_names_stay_text_and_the_page_needs_nothing_else(tmp_path):
    name = '=1"><script>a</script><u onclick="b">{{ 2 }}'
    write_results(tmp_path, [measured(name, 1, "<em>", warning="<s>odd")])
    report = Page(tmp_path)
    assert not report.tags & {"script", "u", "onclick", "em", "s", "link"}
    assert name in report.text and "<s>odd" in report.text
    assert all(link.startswith(("#", "data:image/jpeg")) for link in report.links)
    assert columns(tmp_path / "summary.csv")["image"] == ["'" + name]


def test_the_methods_tell_the_paint_and_the_settings(tmp_path, discs_model):
    own = Settings(0.4, 5, filters=(Filter("area", 1, None, "µm"),), n_corrections=3)
    images = [measured("a", 0.5, settings=own), measured("b", 0.5, settings=Settings(min_size=5))]
    check = Check(20, 0.9, (0.7, 0.97), None, None)
    write_results(tmp_path, images, model=discs_model, check=check)
    n_outlines = discs_model.report_.paint[0][1].split()[0]
    for words in (
        "with napari-semicontour 0.",
        f"trained on {n_outlines} closed outlines",
        f"cut at 0.4 (1 image) or {discs_model.threshold_:.3g} (1 image)",
        "minimum object size was 5 pixels.",
        "edge were included.",
        "area of at least 1 µm² (1 image)",
        "3 manual corrections in 1 image",
        "pixel size was 0.5 µm.",
        "precision was 0.90 (95% interval 0.70 to 0.97).",
    ):
        assert words in Page(tmp_path).text


@pytest.mark.parametrize(("unit", "column"), [("µm", "volume"), ("s", "mean_area")])
def test_linked_objects_are_volumes_or_tracks(unit, column, tmp_path):
    stack = np.stack([LABELS] * 3)
    source = make_source(stack, "a", None, Calibration((2, 1, 1), (unit, "µm", "µm"), (0, 0, 0)))
    write_results(tmp_path, [measure_image("a", stack, source, Settings(link=True))])
    linked = columns(tmp_path / "linked.csv")
    assert linked[column] == (["48", "72"] if column == "volume" else ["8", "12"])
    assert ("volume" in linked) == (column == "volume")
    assert len(columns(tmp_path / "objects.csv")["area"]) == 6
    assert columns(tmp_path / "summary.csv")["count"] == ["2"]


def test_volumes_without_a_depth_are_in_voxels_and_say_so(tmp_path):
    stack = np.stack([LABELS] * 3)
    images = [measured(str(size), size, labels=stack, ndim=3) for size in (0.5, (2, 1, 1))]
    write_results(tmp_path, images)
    summary = columns(tmp_path / "summary.csv")
    assert (summary["volume_mean"], summary["unit"]) == (["30", "60"], ["pixel", "um"])
    assert "between its slices is unknown" in summary["warning"][0]
    assert "slice 2 of 3" in Page(tmp_path).text


def test_pictures_are_bounded_and_show_outlines(tmp_path, monkeypatch):
    monkeypatch.setattr(thumbnail, "MAX_WINDOW", 40)
    monkeypatch.setattr(page, "MOST_PICTURES", 1)
    large = da.from_array(np.pad(LABELS, ((0, 90), (189, 0))), 50)
    image = measure_image("b", large, make_source(0 * large, "b", None), PLAIN, warning="odd")
    write_results(tmp_path, [measured("a"), image])
    report = Page(tmp_path)
    assert "40 x 40 of 200 x 100 pixels" in report.text and "1 further image" in report.text
    (data,) = (link.partition(",")[2] for link in report.links if link.startswith("data:"))
    assert (
        0 < np.mean(np.array(Image.open(io.BytesIO(base64.b64decode(data))))[..., 0] > 128) < 0.01
    )


@pytest.mark.parametrize("values", [[0.0], [3, 3], [1, 2, 2, 5], [*np.linspace(1, 2, 50), 900]])
def test_a_histogram_counts_every_value_or_says_so(values):
    chart = make_histogram(np.array(values))
    assert chart.beyond == "1 off the chart, up to 900" * (900 in values)
    assert round(sum(h for h, _ in chart.bars) * chart.tallest) == len(values) - (900 in values)
    assert 0 <= chart.median_at <= 1
