"""A damaged or hostile project file gives a message, or layers that napari accepts."""

import io
import json
import zipfile
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from napari.layers import Image

from napari_semicontour._layers.grid import Grid
from napari_semicontour._project_file import archive
from napari_semicontour._project_file.layers import read_contents
from napari_semicontour._project_file.records import (
    ChannelRecord,
    ImageRecord,
    Outline,
    PaintRecord,
    Patch,
    ProjectRecord,
)
from semicontour import Corrections, InputError

ODD = [None, True, -1, 0, 1, 3, 9, 2**31, 10**30, 1e300, float("nan"), "", "x", "2**9**9", [], {}]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("projects") / "p.semicontour-project"


@pytest.fixture(scope="module")
def whole(path):
    pixels, key = np.arange(64, dtype=np.uint8).reshape(8, 8), "0" * 32
    grid, patch = Grid.of(Image(pixels)), Patch(origin=(2, 2), values=np.ones((3, 3), np.int32))
    channels = [ChannelRecord(name="a", grid=grid, pixels=pixels)]
    outline = Outline(kind="line", vertices=np.array([(0, 0), (5, 5)], np.float32))
    project = ProjectRecord(
        images=[ImageRecord(key=key, channels=channels, shape=(8, 8), edits=[[patch]])],
        paint=[
            PaintRecord(name="p", grid=grid, image=key, dtype="int32", patches=[patch]),
            PaintRecord(name="s", grid=grid, image=key, outlines=[outline]),
        ],
    )
    archive.write_project(path, project, None)
    return path.read_bytes()


def index_of(whole):
    return json.loads(zipfile.ZipFile(io.BytesIO(whole)).read(archive.INDEX))


def rewrite(path, whole, index, **members):
    source = zipfile.ZipFile(io.BytesIO(whole))
    members[archive.INDEX] = index if isinstance(index, str) else json.dumps(index)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            target.writestr(name, members.get(name, source.read(name)))


def places(node):
    """Every (container, key) in a JSON value."""
    for key in node if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


def read(path):
    """Return the layers of a project, images first."""
    contents = read_contents(path)
    return [x for _, layers in contents.images for x in layers] + [x for _, x in contents.paint]


def open_fully(path):
    for layer in read(path):
        layer.create()
    for image, _ in read_contents(path).images:
        if image.shape == image.channels[0].grid.shape:
            edits = [[(patch.origin, patch.values) for patch in edit] for edit in image.edits]
            Corrections(edits).apply(np.ones(image.shape, int))


@settings(max_examples=100)
@given(st.data())
def test_damaged_bytes_are_refused_or_do_no_harm(path, whole, data):
    at = data.draw(st.integers(0, len(whole) - 1))
    rest = whole[at + 1 :] if data.draw(st.booleans()) else b""
    path.write_bytes(whole[:at] + data.draw(st.binary(min_size=1, max_size=1)) + rest)
    with suppress(InputError):
        layers = read(path)
        assert [layers[0].data.sum(), layers[1].data.sum()] == [2016, 9]


@settings(max_examples=60)
@given(st.data())
def test_any_wrong_value_is_refused_or_opens(path, whole, data):
    index = index_of(whole)
    spots = list(places(index))
    node, key = spots[data.draw(st.integers(0, len(spots) - 1))]
    node[key] = data.draw(st.sampled_from(ODD))
    rewrite(path, whole, index)
    try:
        open_fully(path)
    except InputError as error:
        assert path.name in str(error) or "too large" in str(error)


def test_a_newer_format_asks_for_an_update(path, whole):
    rewrite(path, whole, {**index_of(whole), "version": 99, "new": 1})
    with pytest.raises(InputError, match=r"format 99.*Update"):
        read(path)


@pytest.mark.parametrize("text", ["[" * 100_000, "[]", '{"format": "other"}', "\0"], ids=range(4))
def test_a_foreign_index_is_refused(path, whole, text):
    rewrite(path, whole, text)
    with pytest.raises(InputError, match="no SemiContour project"):
        read(path)


def test_arrays_of_objects_are_refused(path, whole):
    index = index_of(whole)
    index["images"][0]["channels"][0]["pixels"] |= {"dtype": "object", "shape": [1, 8]}
    rewrite(path, whole, index)
    with pytest.raises(InputError, match="dtype"):
        read(path)


def test_the_limit_counts_every_use_of_an_array(path, whole, monkeypatch):
    index = index_of(whole)
    index["images"][0]["channels"] *= 100
    rewrite(path, whole, index)
    assert len(read(path)) == 102
    monkeypatch.setattr(archive, "MAX_UNPACKED", len(json.dumps(index)) + 64 * 50)
    with pytest.raises(InputError, match="past the limit"):
        read(path)
