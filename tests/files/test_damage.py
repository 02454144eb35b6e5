"""Damaged and oversized files get a message that names them, never wrong pixels."""

import json
import struct
import tracemalloc
import zipfile
import zlib

import numpy as np
import pytest
import tifffile
import zarr
from numpy.testing import assert_array_equal
from PIL import Image

from semicontour._errors import InputError
from semicontour._files import open_image, open_paint, write_rois

STACK = np.random.default_rng(0).integers(1, 255, (5, 24, 32), np.uint8)


@pytest.mark.parametrize("compression", [None, "lzw"])
@pytest.mark.parametrize(
    "flavour",
    [{}, {"metadata": None}, {"imagej": True}, {"ome": True}, {"tile": (16, 16)}],
    ids=str,
)
def test_a_tiff_cut_short_is_refused_or_whole(flavour, compression, tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", STACK, compression=compression, **flavour)
    content = (tmp_path / "a.tif").read_bytes()
    refusals = 0
    for length in range(0, len(content), len(content) // 40):
        (tmp_path / "cut.tif").write_bytes(content[:length])
        try:
            assert_array_equal(open_image(tmp_path / "cut.tif"), STACK, err_msg=f"{length} bytes")
        except InputError as error:
            assert "cut.tif" in str(error)
            refusals += 1
    assert refusals > 25


@pytest.mark.parametrize("name", ["a.png", "a.jpg"])
def test_a_picture_cut_short(name, tmp_path):
    Image.fromarray(STACK[0]).save(tmp_path / name)
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:-200])
    with pytest.raises(InputError, match=f"{name} is damaged"):
        np.asarray(open_image(tmp_path / name))


@pytest.mark.parametrize("name", ["a.tif", "a.png", "a.zip"])
def test_flipped_bytes_raise_nothing_but_input_errors(name, tmp_path):
    path, rng = tmp_path / name, np.random.default_rng(0)
    if name == "a.zip":
        write_rois(path, STACK[0] // 128)
    else:
        Image.fromarray(STACK[0]).save(path)
    content = np.fromfile(path, np.uint8)
    refusals = 0
    for _ in range(60):
        damaged = content.copy()
        damaged[rng.integers(0, 130, 3)] = rng.integers(0, 256, 3)
        damaged.tofile(path)
        try:
            np.asarray(open_paint(path, (24, 32)).data)
        except InputError as error:
            assert name in str(error)
            refusals += 1
    assert refusals > 10


def test_a_damaged_chunk_is_named_when_it_is_read(tmp_path):
    zarr.create_array(tmp_path / "a.zarr", data=STACK, chunks=(1, 24, 32), zarr_format=2)
    (tmp_path / "a.zarr" / "3.0.0").write_bytes(b"not a chunk")
    image = open_image(tmp_path / "a.zarr")
    assert_array_equal(image[2], STACK[2])
    with pytest.raises(InputError, match=r"a\.zarr is damaged"):
        image[3]


def two_positions(path):
    with tifffile.TiffWriter(path, ome=True) as writer:
        writer.write(STACK)
        writer.write(STACK)


def pickled_zarr(path):
    zarr.create_array(path, data=STACK, zarr_format=2)
    notes = json.loads((path / ".zarray").read_text())
    (path / ".zarray").write_text(json.dumps({**notes, "compressor": {"id": "pickle"}}))


def png_bomb(side):
    def save(path):
        def chunk(kind, data):
            return struct.pack(
                f">I{4 + len(data)}sI", len(data), kind + data, zlib.crc32(kind + data)
            )

        header = chunk(b"IHDR", struct.pack(">IIBBBBB", side, side, 8, 0, 0, 0, 0))
        path.write_bytes(b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", zlib.compress(bytes(9999))))

    return save


def tiff_bomb(compression):
    def save(path):
        tifffile.imwrite(path, STACK[0], compression=compression, metadata=None)
        with tifffile.TiffFile(path, mode="r+b") as tiff:
            for tag in "ImageWidth", "ImageLength", "RowsPerStrip":
                tiff.pages[0].tags[tag].overwrite(60_000)

    return save


def ome_bomb(path):
    tifffile.imwrite(path, STACK[0], ome=True)
    notes = tifffile.tiffcomment(path).replace('SizeZ="1"', 'SizeZ="100000000"')
    tifffile.tiffcomment(path, notes.encode())


def empty_zarr(shape, chunks):
    return lambda path: zarr.create_array(path, shape=shape, chunks=chunks, dtype="u1")


def zip_bomb(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.roi", bytes(1000))
        archive.infolist()[0].file_size = 2**31 - 2


REFUSED = [
    ("missing.tif", lambda path: None, "does not exist"),
    ("empty.tif", lambda path: path.touch(), "is empty"),
    ("text.png", lambda path: path.write_text("<html>"), "not an image"),
    ("folder", lambda path: path.mkdir(), "is a folder"),
    ("hollow.zarr", lambda path: path.mkdir(), "is damaged|holds no image"),
    ("complex.tif", lambda path: tifffile.imwrite(path, STACK[0] * 1j), "complex128"),
    ("positions.tif", two_positions, "2 separate images"),
    ("pickled.zarr", pickled_zarr, "pickle\\b|pickles"),
    ("text.roi", lambda path: path.write_text("x" * 99), "not an ImageJ ROI"),
    ("large.png", png_bomb(13_000), "limit is 160,000,000"),
    ("huge.png", png_bomb(100_000), "limit is 160,000,000"),
    ("packed.tif", tiff_bomb("zlib"), "limit is 1,073,741,824"),
    ("unpacked.tif", tiff_bomb(None), "cut short|limit"),
    ("pages.ome.tif", ome_bomb, "100,000,000 pages"),
    ("chunk.zarr", empty_zarr((50_000, 50_000), (50_000, 50_000)), "one compressed piece"),
    ("wide.zarr", empty_zarr((500_000, 500_000), (512, 512)), "pixels in a plane"),
    ("deep.zarr", empty_zarr((9000, 20_000, 20_000), (1, 512, 512)), "values; the limit"),
    ("whole.zarr", empty_zarr((90_000, 90_000), (512, 512)), "bytes to read at once"),
    ("bomb.zip", zip_bomb, "once unpacked"),
]


@pytest.mark.parametrize(("name", "save", "message"), REFUSED, ids=[row[0] for row in REFUSED])
def test_refused_before_memory_is_taken(name, save, message, tmp_path):
    save(tmp_path / name)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message) as refusal:
            np.asarray(open_paint(tmp_path / name, (24, 32)).data)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()
    assert name in str(refusal.value)
