"""The one way in and out for files: images, paint, ROI sets, tables and overlays.

An image is known by its *address*, a `Path` that survives ``str``, ``os.path.relpath`` and a move
of its folder. For most images that is simply their file.

======================  =================================================  ==============
Address                 What it means                                      `image_name`
======================  =================================================  ==============
``a.tif``               the one image in a file, or in its set of files    ``a``
``a.ome.tif#field 2``   one position, scene or dataset among several       ``a_field 2``
``plate.zarr#B3_0``     field 0 of well B3                                 ``plate_B3_0``
``a_{w1,w2}.tif``       ``a_w1.tif`` and ``a_w2.tif``, joined as channels  ``a``
======================  =================================================  ==============

- `find_images` turns files and folders into addresses, one for each image. Its `note` callback
  hears of previews and of the further files of a set, which it passes over.
- `split_companions` takes the paint, results and other programs' by-products out of such a list.
- `join_channels` replaces files that are the channels of one image by their joint address. Names
  alone cannot prove that, so `find_pairs` asks the paint, and a batch asks the model.
- `open_image` takes an address, and ``ImageFile.path`` gives it back. Store ``str(address)``.
- An address need not exist on disk. For ``exists``, ``stat`` and dialogs, use `files_of`.
- ``ImageFile.geometry.place`` has the plate, well and field, which `with_unit` adds to a table.

The names in ``__init__.pyi`` are imported on first use, so that saving a model loads no codecs.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
