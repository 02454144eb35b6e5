"""The pixel size is the true one, or none."""

import json
import struct
from pathlib import Path

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image

from semicontour._files import export, open_image
from semicontour._files.geometry import unit_ratio

pytestmark = pytest.mark.usefixtures("here")

PIXELS = np.arange(20 * 40, dtype=np.uint16).reshape(20, 40)


def save(pixels=PIXELS, **options):
    """Save with the resolution of a print, as most makers do."""
    options = {"resolution": (64, 64), "resolutionunit": "inch", "metadata": None, **options}
    tifffile.imwrite("a.tif", pixels, photometric="minisblack", **options)


def microns(name="a.tif"):
    image = open_image(name)
    return image.pixel_size and tuple(n * unit_ratio(image.unit, "µm") for n in image.pixel_size)


def tag(code, content):
    content = content.encode("cp1252") if isinstance(content, str) else content
    return {"extratags": [(code, "B", len(content), content, True)]}


def record(fields, **values):
    header = np.zeros(1, np.dtype(fields).newbyteorder("<"))
    for name, value in values.items():
        header[name] = value
    return header.tobytes()


def metaseries(state):
    values = [("state", "bool", state), ("x", "float", 0.25), ("y", "float", 0.5)]
    props = "".join(
        f'<prop id="spatial-calibration-{name}" type="{kind}" value="{value}"/>'
        for name, kind, value in [*values, ("units", "string", "um")]
    )
    notes = f"<MetaData><PlaneInfo>{props}</PlaneInfo></MetaData>"
    return {"software": "MetaSeries", "description": notes}


def fluoview():
    header = np.zeros(1, tifffile.TIFF.MM_HEADER)
    header["Dimensions"][0, :2] = [(b"X", 40, 0, 0.25, b"um"), (b"Y", 20, 0, 0.5, b"um")]
    header["Dimensions"][0, 2:] = (b"", 1, 0, 0, b"")
    stamp = (34362, "d", 8, (0,) * 8, True)
    return {"extratags": [*tag(34361, header.tobytes())["extratags"], stamp]}


TVIPS = record(tifffile.TIFF.TVIPS_HEADER_V1, Version=2)
TVIPS += record(tifffile.TIFF.TVIPS_HEADER_V2, Magic=0xAAAAAAAA, PixelSizeX=250, PixelSizeY=500)
NIH = {"Version": 160, "XScale": 4, "UnitsID": 6, "PixelAspectRatio": 2}
PHILIPS = (
    '<DataObject><Array><DataObject ObjectType="PixelDataRepresentation">'
    '<Attribute Name="DICOM_PIXEL_SPACING">"0.0005" "0.00025"</Attribute>'
    "</DataObject></Array></DataObject>"
)
LEICA = (
    '<scn><collection><image><pixels><dimension ifd="0"/></pixels>'
    '<view sizeX="10000" sizeY="10000"/></image></collection></scn>'
)
GATAN = [(65003, "s", 0, "nm"), (65004, "s", 0, "nm"), (65009, "d", 1, 250), (65010, "d", 1, 500)]
GEO_KEYS = (34735, "H", 8, (1, 1, 0, 1, 3076, 0, 1, 9001))
OBLONG, SQUARE = (0.5, 0.25), (0.25, 0.25)
MAKERS = {
    "FEI": (tag(34682, "[Scan]\r\nPixelWidth=2.5e-007\r\nPixelHeight=5e-007\r\n"), OBLONG),
    "FEI without a size": (tag(34682, "[User]\r\nUser=a\r\n") | {"resolution": (5e3, 5e3)}, None),
    "Zeiss": (
        tag(
            34118,
            "AP_PIXEL_SIZE\r\nPixel Size = 9.0 nm\r\n"
            "AP_IMAGE_PIXEL_SIZE\r\nImage Pixel Size = 250.0 nm\r\n",
        ),
        SQUARE,
    ),
    "older Zeiss": (tag(34118, "AP_WIDTH\r\nWidth = 10.00 µm\r\n"), SQUARE),
    "TESCAN": (tag(50431, b"\0\xffPixelSizeX=2.5e-7\nPixelSizeY=500.0e-9\n"), OBLONG),
    "Gatan": ({"extratags": GATAN}, OBLONG),
    "TVIPS": (tag(37706, TVIPS), OBLONG),
    "NIH Image": (tag(43314, record(tifffile.TIFF.NIH_IMAGE_HEADER, **NIH)), OBLONG),
    "FluoView": (fluoview(), OBLONG),
    "MetaSeries": (metaseries("on"), OBLONG),
    "MetaSeries, uncalibrated": (metaseries("off"), None),
    "Micro-Manager": ({"extratags": [(51123, "s", 0, json.dumps({"PixelSizeUm": 0.25}))]}, SQUARE),
    "Pilatus": ({"software": "TVX TIFF", "description": "# Pixel_size 25e-8 m x 5e-7 m"}, OBLONG),
    "Aperio": ({"description": "Aperio Image Library\r\n|AppMag = 40|MPP = 0.2500"}, SQUARE),
    "Philips": ({"software": "Philips DP v1.0", "description": PHILIPS}, OBLONG),
    "Leica": ({"description": LEICA}, OBLONG),
    "Ventana": (tag(700, '<iScan ScanRes="0.25"/>') | {"software": "Ventana"}, SQUARE),
    "GeoTIFF": ({"extratags": [GEO_KEYS, (33550, "d", 3, (0.25, 0.5, 0))]}, (5e5, 2.5e5)),
    "garbled": (tag(34682, "[Scan]\r\nPixelWidth=wide\r\n"), None),
}


@pytest.mark.parametrize("maker", MAKERS)
def test_a_makers_tags(maker):
    options, size = MAKERS[maker]
    save(**options)
    assert microns() == (size and pytest.approx(size))
    assert_array_equal(open_image("a.tif"), PIXELS)


def save_with_pointers(code, dtype, count, build):
    """Save a tag whose content holds offsets into the file. `build` is given its own offset."""
    save(extratags=[(code, "B", 512, bytes(512), True)])
    with tifffile.TiffFile("a.tif") as tiff:
        entry = tiff.pages.first.tags[code]
        places = entry.offset + 2, entry.valueoffset
    with open("a.tif", "rb+") as stream:
        contents = struct.pack("<HI", dtype, count), build(places[1])
        for place, content in zip(places, contents, strict=True):
            stream.seek(place)
            stream.write(content)


def test_olympus_sis():
    def build(at):
        header = struct.pack("<4s6xhhhhh6x32sH", b"SIS0", 0, 0, 1, 1, 100, b"a", 1)
        sizes = struct.pack("<10xhdd8xd2x34s32s", -9, 250, 500, 1, b"", b"")
        return header + struct.pack("<hhI", 1, 1, at + 68) + sizes

    save_with_pointers(33560, 1, 512, build)
    assert microns() == pytest.approx(OBLONG)


def test_metamorph_stack():
    def build(at):
        entries = struct.pack("<8I", 3, 1, 4, at + 32, 5, at + 40, 6, at + 48)
        return entries + struct.pack("<5I3s", 1, 4, 1, 2, 3, b"um")

    save_with_pointers(33628, 4, 4, build)
    assert microns() == pytest.approx(OBLONG)


SIDECARS = {
    "Hitachi": ("a.txt", "[SemImageFile]\r\nDataSize=40x20\r\nPixelSize=250.0\r\n", SQUARE),
    "resized": ("a.txt", "[SemImageFile]\r\nDataSize=80x40\r\nPixelSize=250.0\r\n", None),
    "JEOL": ("a.txt", "$CM_FULL_SIZE 40 18\n$$SM_MICRON_BAR 20\n$$SM_MICRON_MARKER 5µm\n", SQUARE),
    "TESCAN": ("a-{}.hdr", "[MAIN]\nPixelSizeX=250e-9\nPixelSizeY=500e-9\n", OBLONG),
    "a person's notes": ("a.txt", "PixelSize=3\n", None),
}


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("maker", SIDECARS)
def test_a_text_file_beside_the_picture(maker, encoding):
    name, text, size = SIDECARS[maker]
    save()
    Image.fromarray(PIXELS).save("a.png")
    for suffix in "tif", "png":
        Path(name.format(suffix)).write_text(text, encoding)
        assert microns(f"a.{suffix}") == (size and pytest.approx(size))


@pytest.mark.parametrize(
    ("dots", "unit", "size"),
    [
        *((dpi, "inch", None) for dpi in (1, 64, 110, 254, 350, 762, 1200, 4800)),
        *((dots, "centimeter", None) for dots in (1, 25, 118.11, 157.48)),
        (25400 / 3.25, "inch", 3.25),
        (50800, "inch", 0.5),
        (500, "centimeter", 20),
    ],
)
def test_a_print_resolution_is_no_pixel_size(dots, unit, size):
    save(resolution=(dots, dots), resolutionunit=unit)
    assert microns() == (size and pytest.approx((size, size)))


def save_as_imagej(notes, pixels=PIXELS, dots=4):
    save(pixels, description=f"ImageJ=1.54f\n{notes}\n", resolution=(dots, dots), resolutionunit=1)
    return open_image("a.tif")


@pytest.mark.parametrize(
    ("written", "dots", "unit"),
    [
        *((mu, 4, "µm") for mu in ("\\u00B5m", "\\u03BCm", "\\u03bcm", "microns")),
        *((angstrom, 4, "Å") for angstrom in ("\\u00C5", "\\u212B")),
        ("inch", 64, None),
        ("cm", 28.346, None),
        ("inch", 237.4, "in"),
    ],
)
def test_imagejs_units(written, dots, unit):
    assert save_as_imagej(f"unit={written}", dots=dots).unit == unit


def test_imagej_leaves_out_a_spacing_of_one():
    stack = np.stack([PIXELS] * 5)
    assert save_as_imagej("images=5\nslices=5\nunit=um", stack).geometry.steps["Z"] == 1
    assert "Z" not in save_as_imagej("images=5\nslices=5", stack).geometry.steps


@pytest.mark.parametrize(("offset", "dtype"), [(-32768, np.int16), (-33792, np.int32)])
def test_signed_pixels_saved_by_imagej(offset, dtype):
    image = save_as_imagej(f"cf=0\nc0={offset}.0\nc1=1.0\nvunit=Gray Value", PIXELS + 32400)
    assert_array_equal(
        image[2:], (PIXELS[2:].astype(int) + 32400 + offset).astype(dtype), strict=True
    )


def test_a_pixel_size_in_another_unit_keeps_the_depth_step():
    stack = np.stack([PIXELS] * 5)
    notes = {"axes": "ZYX", "PhysicalSizeZ": 2, "PhysicalSizeX": 250, "PhysicalSizeXUnit": "nm"}
    tifffile.imwrite("a.ome.tif", stack, metadata=notes)
    export("b.tif", stack, open_image("a.ome.tif"), pixel_size=0.3)
    assert open_image("b.tif").geometry.steps == pytest.approx({"Z": 2, "Y": 0.3, "X": 0.3})
