import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from semicontour import _sample
from semicontour._cli import demo
from semicontour._files import open_image, write_image


@pytest.fixture
def small_sample(run, make_cells, monkeypatch):
    """Stand two small tiles in for the sample. CI runs the real one from the wheel."""
    cells = make_cells((72, 96))
    for name in "ab":
        write_image(f"sample/images/{name}.tif", cells.image)
    Path("sample/paint").mkdir()
    _sample.iio.imwrite("sample/paint/a.png", cells.paint)
    monkeypatch.setattr(_sample, "sample_folder", lambda name: Path("sample"))


def test_to_files_and_again(run, small_sample, jobs):
    assert run("demo", "--out", "out").status == 0
    assert (len(jobs[0].painted), len(jobs[0].unlabeled)) == (1, 1)
    assert open_image("out/b_segments.tif")[...].max() > 5
    assert Path("out/b_overlay.png").exists()
    again = run("demo", "--out", "out")
    assert (again.status, len(jobs)) == (0, 1)
    assert "--overwrite" in again.out


def test_without_a_display_it_writes_to_a_new_folder(run, small_sample, jobs, monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    Path("semicontour-demo").mkdir()
    done = run("demo")
    assert "There is no display, so the results go to the folder semicontour-demo-2" in done.err
    assert Path("semicontour-demo-2/a_contours.tif").exists()


def test_other_obstacles_to_napari(monkeypatch):
    monkeypatch.setenv("DISPLAY", "unused")
    monkeypatch.setenv("QT_QPA_PLATFORM", "no-such-platform")
    assert "cannot open a window" in demo._obstacle_to_napari()
    monkeypatch.setitem(sys.modules, "napari", None)
    assert "napari is not installed" in demo._obstacle_to_napari()


def test_with_a_display_it_opens_napari(run, monkeypatch):
    opened = []
    plugin = SimpleNamespace(run_demo=lambda: opened.append(True))
    monkeypatch.setitem(sys.modules, "napari_semicontour._demo", plugin)
    monkeypatch.setattr(demo, "_obstacle_to_napari", lambda: None)
    assert (run("demo").status, opened, list(Path().iterdir())) == (0, [True], [])
