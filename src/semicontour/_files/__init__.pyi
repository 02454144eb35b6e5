from .addresses import files_of
from .channel_files import join_channels
from .companions import split_companions
from .geojson import write_geojson
from .geometry import Geometry
from .images import ImageFile, open_image
from .listing import find_images, find_paint
from .names import image_name
from .paint import open_all_paint, open_labels, open_objects, open_paint
from .pairing import (
    Pairing,
    find_label_images,
    find_labelled,
    find_pairs,
    pair_paint,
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
    "files_of",
    "find_images",
    "find_label_images",
    "find_labelled",
    "find_paint",
    "find_pairs",
    "image_name",
    "join_channels",
    "join_tables",
    "open_all_paint",
    "open_image",
    "open_labels",
    "open_objects",
    "open_paint",
    "pair_paint",
    "split_companions",
    "with_unit",
    "write_geojson",
    "write_image",
    "write_labels",
    "write_overlay",
    "write_rois",
    "write_table",
]
