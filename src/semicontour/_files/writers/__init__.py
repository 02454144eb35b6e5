"""Writers. Each leaves either a whole new file or whatever was there before."""

from semicontour._files.writers.arrays import write_image, write_labels
from semicontour._files.writers.by_suffix import choose_geometry, export
from semicontour._files.writers.ome_zarr import create_zarr
from semicontour._files.writers.overlay import write_overlay
from semicontour._files.writers.table import join_tables, with_unit, write_table

__all__ = [
    "choose_geometry",
    "create_zarr",
    "export",
    "join_tables",
    "with_unit",
    "write_image",
    "write_labels",
    "write_overlay",
    "write_table",
]
