import pytest

from semicontour._large import tiles


@pytest.fixture
def small_tiles(monkeypatch):
    """Tiles of 96 pixels, so that a small image has seams."""
    monkeypatch.setattr(tiles, "TILE", 96)


@pytest.fixture(scope="session")
def model_file(cells_model, tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "cells.semicontour"
    cells_model.save(path)
    return path
