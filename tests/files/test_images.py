"""Every format gives the right pixels, axes and pixel size."""

import os
import pickle
import sys
import tracemalloc

import imagecodecs
import numpy as np
import pytest
import tifffile
import zarr
from numpy.testing import assert_array_equal
from PIL import Image

from semicontour._errors import InputError
from semicontour._files import open_image
from semicontour._files.readers import tiff


def noise(*shape, dtype=np.uint16):
    return np.random.default_rng(0).integers(0, 4000, shape).astype(dtype)


def imagej(axes, **notes):
    return {"imagej": True, "resolution": (4, 2), "metadata": {"axes": axes, **notes}}


def ome(axes, **notes):
    sizes = {"PhysicalSizeX": 0.25, "PhysicalSizeY": 0.5}
    return {"ome": True, "photometric": "minisblack", "metadata": {"axes": axes, **sizes, **notes}}


GREY = {"photometric": "minisblack"}
SIZED = (0.5, 0.25), "µm"
BARE = None, None
TIFFS = {
    "plain": ((20, 30), {}, "YX", BARE),
    "lzw": ((20, 30), {"compression": "lzw", "predictor": True, "rowsperstrip": 3}, "YX", BARE),
    "big-endian bigtiff": ((20, 30), {"bigtiff": True, "byteorder": ">"}, "YX", BARE),
    "tiled": ((40, 50), {"tile": (16, 16), "compression": "zstd"}, "YX", BARE),
    "rgb": ((20, 30, 3), {"photometric": "rgb", "compression": "zlib"}, "YXC", BARE),
    "planar rgb": ((3, 20, 30), {"photometric": "rgb", "metadata": None}, "CYX", BARE),
    "bare array": ((20, 30, 5), GREY, "QQQ", BARE),
    "bare three": ((3, 20, 30), {"photometric": "rgb", "planarconfig": 2}, "QQQ", BARE),
    "pages": ((5, 20, 30), {"metadata": None, "compression": "lzw"}, "QYX", BARE),
    "hyperstack": ((2, 3, 4, 20, 30), imagej("TZCYX", unit="micron"), "TZCYX", SIZED),
    "imagej stack": ((3, 20, 30), imagej("ZYX", unit="\\u00B5m"), "ZYX", SIZED),
    "plain imagej stack": ((3, 20, 30), imagej("ZYX", unit="um", hyperstack=False), "QYX", SIZED),
    "imagej nm": ((20, 30), imagej("YX", unit="nm"), "YX", ((0.5, 0.25), "nm")),
    "ome": ((2, 3, 20, 30), {**ome("CZYX"), "compression": "zlib"}, "CZYX", SIZED),
    "ome mixed units": (
        (20, 30),
        ome("YX", PhysicalSizeY=500, PhysicalSizeYUnit="nm"),
        "YX",
        SIZED,
    ),
    "centimetres": ((20, 30), {"resolution": (4e4, 2e4), "resolutionunit": 3}, "YX", SIZED),
    "screen dpi": ((20, 30), {"resolution": (72, 72), "resolutionunit": 2}, "YX", BARE),
    "screen dots a cm": ((20, 30), {"resolution": (37.8, 37.8), "resolutionunit": 3}, "YX", BARE),
}


@pytest.mark.parametrize("small", [0, tiff.SMALL], ids=["by window", "whole"])
@pytest.mark.parametrize("kind", TIFFS)
def test_tiff(kind, small, tmp_path, monkeypatch):
    shape, options, axes, calibration = TIFFS[kind]
    monkeypatch.setattr(tiff, "SMALL", small)
    tifffile.imwrite(tmp_path / "a.tif", noise(*shape), **options)
    image = pickle.loads(pickle.dumps(open_image(tmp_path / "a.tif")))
    assert (image.axes, (image.pixel_size, image.unit)) == (axes, calibration)
    stated = axes.find("C") if "C" in axes else "auto" if "Q" in axes else None
    assert image.channel_axis == stated
    for key in ..., np.s_[1, 2:9], np.s_[..., 1::2], np.s_[::-2, -1], np.s_[5:5]:
        assert_array_equal(image[key], noise(*shape)[key], strict=True)


def test_a_stack_written_page_by_page(tmp_path):
    for page in noise(3, 20, 30):
        tifffile.imwrite(tmp_path / "a.tif", page, append=True)
    assert_array_equal(open_image(tmp_path / "a.tif"), noise(3, 20, 30))


def test_each_position_of_a_set_of_ome_files_is_its_own_image(tmp_path):
    images = "".join(
        f'<Image ID="Image:{k}"><Pixels DimensionOrder="XYCZT" Type="uint16" SizeX="30" '
        f'SizeY="20" SizeC="1" SizeZ="1" SizeT="1" PhysicalSizeX="{k + 1}">'
        f'<TiffData PlaneCount="1"><UUID FileName="{k}.ome.tif">urn:uuid:{k}</UUID></TiffData>'
        "</Pixels></Image>"
        for k in (0, 1)
    )
    for k, page in enumerate(noise(2, 20, 30)):
        notes = f'<?xml version="1.0"?><OME UUID="urn:uuid:{k}">{images}</OME>'
        tifffile.imwrite(tmp_path / f"{k}.ome.tif", page, description=notes, metadata=None)
    for k in 0, 1:
        image = open_image(tmp_path / f"{k}.ome.tif")
        assert_array_equal(image, noise(2, 20, 30)[k])
        assert image.pixel_size == (k + 1, k + 1)


def test_a_pyramid_with_a_thumbnail(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.ome.tif") as writer:
        writer.write(noise(64, 96), subifds=1, tile=(32, 32))
        writer.write(noise(64, 96)[::2, ::2], subfiletype=1, tile=(32, 32))
        writer.write(noise(8, 12))
    image = open_image(tmp_path / "a.ome.tif")
    assert_array_equal(image, noise(64, 96))
    assert_array_equal(image.coarser, [noise(64, 96)[::2, ::2]])


def test_stack_axes_are_moved_before_the_plane(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", noise(20, 30, 5), metadata={"axes": "YXZ"}, **GREY)
    image = open_image(tmp_path / "a.tif")
    assert image.axes == "ZYX"
    assert_array_equal(image[2], noise(20, 30, 5)[..., 2])


@pytest.mark.parametrize(("axis", "axes"), [(None, "QYX"), (-1, "YXC"), (0, "CYX")])
def test_wrong_metadata_can_be_overridden(axis, axes, tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", noise(5, 20, 30), imagej=True)
    assert open_image(tmp_path / "a.tif", channel_axis=axis).axes == axes


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("channels", [(), (2,), (3,), (4,)])
def test_png_keeps_every_bit(dtype, channels, tmp_path):
    pixels = noise(20, 30, *channels, dtype=dtype)
    (tmp_path / "a.png").write_bytes(imagecodecs.png_encode(pixels))
    image = open_image(tmp_path / "a.png")
    assert image.channel_axis == (2 if channels else None)
    assert_array_equal(np.asarray(image), pixels, strict=True)


@pytest.mark.parametrize(
    ("name", "mode", "seen_as"),
    [
        ("a.png", "1", "1"),
        ("a.png", "P", "RGB"),
        ("a.JPG", "L", "L"),
        ("a.jpeg", "RGB", "RGB"),
        ("a.jpg", "CMYK", "RGB"),
        ("a.bmp", "RGB", "RGB"),
        ("a.tif", "P", "RGB"),
        ("a.gif", "P", "RGB"),
    ],
)
def test_other_pictures(name, mode, seen_as, tmp_path):
    Image.fromarray(noise(20, 30, 3, dtype=np.uint8)).convert(mode).save(tmp_path / name)
    with Image.open(tmp_path / name) as expected:
        assert_array_equal(open_image(tmp_path / name), expected.convert(seen_as))


def test_a_lookup_table_leaves_intensities_as_they_are(tmp_path):
    green = np.outer([0, 257, 0], np.arange(256)).astype(np.uint16)
    tifffile.imwrite(tmp_path / "a.tif", noise(20, 30, dtype=np.uint8), colormap=green)
    assert_array_equal(open_image(tmp_path / "a.tif"), noise(20, 30, dtype=np.uint8))


def test_content_decides_the_format_not_the_suffix(tmp_path):
    (tmp_path / "a.tif").write_bytes(imagecodecs.png_encode(noise(20, 30)))
    tifffile.imwrite(tmp_path / "b.png", noise(20, 30))
    for name in "a.tif", "b.png":
        assert_array_equal(open_image(tmp_path / name), noise(20, 30))


def save_ome_zarr(path, pixels, version):
    axes = [{"name": "t", "type": "time"}, {"name": "c", "type": "channel"}]
    axes += [{"name": name, "type": "space", "unit": "micrometer"} for name in "zyx"]
    steps = [
        {"type": "scale", "scale": [1, 1, 1, 0.25, 0.125]},
        {"type": "translation", "translation": [0, 0, 0, 5, 0]},
    ]
    multiscale = {
        "axes": axes,
        "datasets": [{"path": "s0", "coordinateTransformations": steps}],
        "coordinateTransformations": [{"type": "scale", "scale": [1, 1, 3, 2, 2]}],
    }
    notes = {"multiscales": [multiscale], "version": version}
    group = zarr.create_group(
        path,
        zarr_format=2 if version == "0.4" else 3,
        attributes=notes if version == "0.4" else {"ome": notes},
    )
    group.create_array("s0", data=pixels, chunks=(1, 1, 1, 16, 16))


@pytest.mark.parametrize("version", ["0.4", "0.5"])
@pytest.mark.parametrize("nested", [False, True], ids=["plain", "bioformats2raw"])
def test_ome_zarr(version, nested, tmp_path):
    pixels, path = noise(1, 2, 3, 20, 30), tmp_path / "a.ome.zarr"
    if nested:
        zarr.create_group(path, zarr_format=2 if version == "0.4" else 3)
    save_ome_zarr(path / "0" if nested else path, pixels, version)
    image = pickle.loads(pickle.dumps(open_image(path)))
    assert (image.axes, image.channel_axis, (image.pixel_size, image.unit)) == ("CZYX", 0, SIZED)
    assert (image.geometry.steps["Z"], image.geometry.origin) == (3, {"Y": 10})
    assert_array_equal(image[1, :, 3:19], pixels[0, 1, :, 3:19])


def test_a_bare_zarr_array(tmp_path):
    zarr.create_array(tmp_path / "a.zarr", data=noise(1, 20, 30, 2))
    image = open_image(tmp_path / "a.zarr")
    assert (image.shape, image.channel_axis, image.pixel_size) == ((20, 30, 2), "auto", None)


@pytest.mark.parametrize("options", [{}, {"compression": "zlib", "tile": (256, 256)}])
def test_a_window_of_a_large_tiff_takes_little_memory(options, tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", np.full((4200, 4200), 7, np.uint16), **options)
    tracemalloc.start()
    window = open_image(tmp_path / "a.tif")[4000:4100, 10:110]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (window == 7).all()
    assert peak < 4200 * 4200 * 2 / 5


def test_an_open_image_holds_neither_its_pixels_nor_its_file(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", noise(20, 30), compression="zlib")
    Image.fromarray(noise(20, 30)).save(tmp_path / "a.png")
    images = [open_image(tmp_path / name) for name in ("a.tif", "a.png")]
    for image in images:
        assert_array_equal(image, noise(20, 30))
        os.remove(image.path)
        with pytest.raises(InputError, match="does not exist"):
            image[0]


def test_a_vendor_format_without_bioio_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "bioio", None)
    (tmp_path / "a.nd2").write_bytes(b"\xda\xce\xbe\x0a")
    with pytest.raises(InputError, match="pip install bioio bioio-nd2"):
        open_image(tmp_path / "a.nd2")


def test_a_vendor_format_through_bioio(tmp_path):
    pytest.importorskip("bioio_dv")
    import mrc

    sizes = {"dx": 0.25, "dy": 0.5, "dz": 2}
    mrc.save(noise(5, 20, 30), str(tmp_path / "a.dv"), zAxisOrder="z", metadata=sizes)
    image = open_image(tmp_path / "a.dv")
    assert (image.axes, (image.pixel_size, image.unit)) == ("ZYX", SIZED)
    assert_array_equal(image[1, 2:9], noise(5, 20, 30)[1, 2:9])
