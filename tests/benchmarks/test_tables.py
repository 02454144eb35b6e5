import json

import imageio.v3 as iio
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from benchmarks.__main__ import main
from benchmarks.guidance import Painter
from benchmarks.peers import pixel_classes
from semicontour._inputs import read_paint


def test_the_table_scores_the_product_and_the_forest(tmp_path, make_cells, capsys):
    pytest.importorskip("higra")
    task = tmp_path / "discs"
    for seed, name in enumerate("ab"):
        cells = make_cells((96, 96), background=True, seed=seed)
        picture = np.clip(255 * cells.image, 0, 255)
        for part, array in {
            "images": picture,
            "truth": cells.truth,
            "paint/sparse": cells.paint,
        }.items():
            (task / part).mkdir(parents=True, exist_ok=True)
            iio.imwrite(task / part / f"{name}.png", array.astype(np.uint8))
    (task / "task.json").write_text(json.dumps({"painted": ["a"], "scored": ["b"], "tolerance": 2}))

    options = ["--paint", "sparse", "--methods", "quick", "forest"]
    main(["tasks", "--data", str(tmp_path), "--out", str(tmp_path / "runs"), *options])
    row = next(line for line in capsys.readouterr().out.splitlines() if line.startswith("| discs"))
    ours, forest = map(float, row.split("|")[2:4])
    assert min(forest, ours) > 0.8


def test_peers_know_only_the_paint_and_what_it_encloses():
    paint = np.array([[0, 0, 0, 2, 0, 1, 0, 1]])
    objects = np.array([[1, 1, 0, 0, 0, 1, 1, 1]], bool)
    assert_array_equal(
        pixel_classes(paint, objects, complete=False), [[-1, -1, -1, 2, -1, 0, 1, 0]]
    )
    assert_array_equal(pixel_classes(paint, objects, complete=True), [[1, 1, 2, 2, 2, 0, 1, 0]])


def test_the_simulated_painter_outlines_a_new_object_each_time(make_cells):
    cells = make_cells(background=True)
    painter = Painter([cells.image], [cells.truth])
    for _ in range(3):
        painter.paint_at(0, (60, 60))
    assert read_paint(painter.paints[0], name="paint").counts.objects == 3
