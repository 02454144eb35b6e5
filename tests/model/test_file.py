import io
import json
import zipfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from semicontour import InputError, SemiContour
from semicontour._model import file as model_file

FIXTURES = [
    Path(__file__).with_name(f"version-{version}.semicontour")
    for version in range(1, model_file.VERSION + 1)
]
NEWEST = FIXTURES[-1]
# The paper's preset, as two plain forests in a row and as it is now.
CASCADE, PAPER = (NEWEST.with_stem(f"version-3-{kind}") for kind in ("cascade", "paper"))


def members(path=NEWEST):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def packed(contents):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in contents.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def with_array(name, change):
    contents, buffer = members(PAPER if name.startswith("paper") else NEWEST), io.BytesIO()
    np.save(buffer, change(np.load(io.BytesIO(contents[name]))))
    return packed(contents | {name: buffer.getvalue()})


def with_record(**changes):
    contents = members()
    return packed(
        contents | {"model.json": json.dumps(json.loads(contents["model.json"]) | changes)}
    )


def with_stage(**changes):
    first, last = json.loads(members()["model.json"])["stages"]
    return with_record(stages=[first, last | changes])


def setting(index, value):
    def change(array):
        array.flat[index % array.size] = np.array(value).astype(array.dtype)
        return array

    return change


def read(data):
    return SemiContour._from_model(model_file.read_model(io.BytesIO(data), "cells.semicontour"))


@pytest.mark.parametrize("saved_again", [False, True])
@pytest.mark.parametrize("path", [*FIXTURES, CASCADE, PAPER], ids=lambda path: path.stem)
def test_a_file_of_any_version_predicts_what_it_did(path, saved_again, tmp_path):
    model = SemiContour.load(path)
    if saved_again:
        model.save(tmp_path / path.name)
        model = SemiContour.load(tmp_path / path.name)
    with np.load(path.with_suffix(".npz")) as then:
        assert_allclose(model.predict_proba(then["image"]), then["contours"], atol=0.02)
        assert model.predict(then["image"]).max() == then["objects"].max() > 5
    assert model.report_.paint[0][1].endswith("background marked")
    assert model.random_state == 0


def test_a_saved_model_is_the_same_model(quick_model, sample, tmp_path):
    quick_model.save(tmp_path / "a.semicontour")
    loaded, image = SemiContour.load(tmp_path / "a.semicontour"), sample.images[-1]
    assert_array_equal(loaded.predict_proba(image), quick_model.predict_proba(image))
    assert_array_equal(loaded.predict(image), quick_model.predict(image))
    assert loaded.report_ == quick_model.report_
    assert loaded.get_params() == quick_model.get_params()
    loaded.save(tmp_path / "b.semicontour")
    assert (tmp_path / "a.semicontour").read_bytes() == (tmp_path / "b.semicontour").read_bytes()


def test_a_failed_save_leaves_the_earlier_file(tmp_path):
    model, path = SemiContour.load(NEWEST), tmp_path / "a.semicontour"
    path.write_bytes(b"earlier")
    model.model_ = replace(model.model_, mixing=np.array([object()]))
    with pytest.raises(ValueError, match="pickle"):
        model.save(path)
    assert [p.read_bytes() for p in tmp_path.iterdir()] == [b"earlier"]


DAMAGED = {
    "empty": lambda: b"",
    "cut short": lambda: NEWEST.read_bytes()[:-200],
    "foreign": lambda: packed({"data.pkl": b"."}),
    "pickled": lambda: with_array("mixing.npy", lambda a: a.astype(object)),
    "child out of range": lambda: with_array("stage0/left.npy", setting(0, 2**30)),
    "child in a circle": lambda: with_array("stage0/left.npy", setting(0, 0)),
    "root out of range": lambda: with_array("stage1/roots.npy", setting(0, -5)),
    "channel out of range": lambda: with_array("stage0/feature.npy", setting(0, 75)),
    "a tap on a learned channel": lambda: with_array("stage0/taps.npy", setting(0, 71)),
    "tap out of range": lambda: with_array("stage1/taps.npy", setting(1, 13)),
    "a tap missing": lambda: with_array("stage1/taps.npy", lambda a: a[:-4]),
    "a weight of NaN": lambda: with_array("stage1/weights.npy", setting(0, np.nan)),
    "a gain of zero": lambda: with_stage(gains=[1, 0]),
    "offset out of range": lambda: with_array("stage1/feature.npy", setting(1, -128)),
    "a leaf missing": lambda: with_array("stage1/patches.npy", lambda a: a[:-1]),
    "a huge scale": lambda: with_record(scale=1e6),
    "a threshold of NaN": lambda: with_record(threshold=float("nan")),
    "a layer of another shape": lambda: with_array("network1/weights3.npy", lambda a: a[:, :, 1:]),
    "a bias of NaN": lambda: with_array("network0/biases8.npy", setting(0, np.nan)),
    "a width that fits no vector": lambda: with_record(networks=[[16, 16, 12]] * 2),
    "a network missing": lambda: with_record(networks=[[16, 16, 16]] * 3),
    "a pixel size of zero": lambda: with_record(pixel_size=0),
    "too many votes": lambda: with_stage(votes=999),
    "a label out of range": lambda: with_array("paper1/label.npy", setting(0, 2**20)),
    "a label missing": lambda: with_array("paper0/segments.npy", lambda a: a[:-1]),
    "a look past Γ's patch": lambda: with_array("paper0/feature.npy", setting(1, 9)),
    "a channel that Γ lacks": lambda: with_array("paper0/feature.npy", setting(0, 26)),
    "a forest of the paper missing": lambda: with_record(paper=[4, 3]),
}


@pytest.mark.parametrize("fault", DAMAGED)
def test_a_damaged_file_is_named(fault):
    with pytest.raises(InputError, match=r"cells\.semicontour is damaged"):
        read(DAMAGED[fault]())


def test_weights_that_overflow_give_finite_maps():
    contents = members()
    for name in [name for name in contents if name.startswith("network0/weights")]:
        huge = np.full_like(np.load(io.BytesIO(contents[name])), 10**6)
        np.save(buffer := io.BytesIO(), huge)
        contents[name] = buffer.getvalue()
    with np.load(NEWEST.with_suffix(".npz")) as then:
        assert np.isfinite(read(packed(contents)).hierarchy(then["image"]).contours).all()


def test_a_newer_file_asks_for_an_update():
    with pytest.raises(InputError, match=r"version 99.*Update"):
        read(with_record(version=99, stages="laid out otherwise"))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"no model file .*gone"):
        SemiContour.load(tmp_path / "gone")


def test_a_file_past_the_limit_is_refused_before_it_is_unpacked():
    data = bytearray(packed(members()))
    size = data.rindex(b"PK\x01\x02") + 24  # the last member's unpacked size, in the directory
    data[size : size + 4] = (2**31).to_bytes(4, "little")
    with pytest.raises(InputError, match="more than 1 GiB"):
        read(data)


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=4,
)
ARRAYS = ["mixing", *(f"stage{i}/{n}" for i in "01" for n in ("roots", "feature", "left", "taps"))]
ARRAYS += [f"paper{i}/{n}" for i in "01" for n in ("feature", "label", "segments")]


@st.composite
def damage(draw):
    kind, place = (
        draw(st.sampled_from(["byte", "record", "stage", "array"])),
        draw(st.integers(0, 10**6)),
    )
    if kind == "record":
        key = draw(
            st.sampled_from(
                [
                    *model_file.PLAIN,
                    "paper",
                    "stages",
                    "networks",
                    "gains",
                    "forest_share",
                    "version",
                ]
            )
        )
        return with_record(**{key: draw(JSON)})
    if kind == "stage":
        return with_stage(
            **{draw(st.sampled_from(["votes", "filters", "gains", "haze"])): draw(JSON)}
        )
    if kind == "array":
        name, value = draw(st.sampled_from(ARRAYS)), draw(st.integers(-130, 130))
        return with_array(f"{name}.npy", setting(place, value))
    data = bytearray(NEWEST.read_bytes())
    data[draw(st.sampled_from([place % len(data), -1 - place % 900]))] ^= draw(st.integers(1, 255))
    return bytes(data)


@settings(max_examples=150)
@given(damage())
def test_any_damage_is_refused_or_harmless(data):
    image = np.indices((40, 40, 3)).sum(0) % 17 * np.arange(1, 4)
    with suppress(InputError):
        model = read(data)
        assert np.isfinite(model.predict_proba(image)).all()
        assert model.predict(image).shape == (40, 40)
        assert "pixels across" in str(model.report_)
