from .geometry import Geometry
from .images import ImageFile, open_image
from .names import find_images, find_paint, image_name
from .paint import open_all_paint, open_labels, open_paint
from .pairing import (
    Pairing,
    find_label_images,
    find_labelled,
    find_pairs,
    pair_paint,
    split_companions,
)
from .rois import write_rois
from .writers import (
    choose_geometry,
    create_zarr,
    export,
    join_tables,
    with_unit,
    write_image,
    write_labels,
    write_overlay,
    write_table,
)

__all__ = [
    "Geometry",
    "ImageFile",
    "Pairing",
    "choose_geometry",
    "create_zarr",
    "export",
    "find_images",
    "find_label_images",
    "find_labelled",
    "find_paint",
    "find_pairs",
    "image_name",
    "join_tables",
    "open_all_paint",
    "open_image",
    "open_labels",
    "open_paint",
    "pair_paint",
    "split_companions",
    "with_unit",
    "write_image",
    "write_labels",
    "write_overlay",
    "write_rois",
    "write_table",
]
