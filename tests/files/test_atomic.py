"""Whatever stops a save, the earlier file is whole."""

import errno
import os
import subprocess
import sys

import numpy as np
import pytest

from semicontour._files import export
from semicontour._files.atomic import atomic_path

EARLIER = np.pad(np.ones((4, 4), int), 2)
LATER = np.random.default_rng(0).permutation(256).reshape(16, 16).repeat(4, 0).repeat(4, 1)
NAMES = ["a.tif", "a.zarr", "a.csv", "a.zip", "a.png"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX limits, links and modes")

# Each save stalls once part of it is on disk, and says so.
STALLING = """
import sys, threading, time
import dask, dask.array as da, numpy as np
from semicontour._files import export, write_rois

def stall(block, block_id=None):
    if block_id[0] == 1 and block_id[1] == 0:
        print("stalled", flush=True)
        time.sleep(60)
    return block

dask.config.set(scheduler="synchronous")
labels = da.from_array(np.ones((2, 8, 8), np.int32), (1, 8, 8))
labels = labels.map_blocks(stall, meta=np.ones((0, 0, 0), np.int32))
for path in sys.argv[1:]:
    write = write_rois if path.endswith(".zip") else export  # export would stall before writing
    threading.Thread(target=write, args=(path, labels)).start()
    sys.stdin.readline()
"""


def contents(folder, hidden=True):
    files = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {f: (folder / f).read_bytes() for f in files if hidden or f.parts[0][0] != "."}


def test_a_killed_process(tmp_path):
    paths = [tmp_path / name for name in ("a.tif", "a.zarr", "a.zip", "new.tif")]
    for path in paths[:-1]:
        export(path, EARLIER)
    before = contents(tmp_path)
    command = [sys.executable, "-c", STALLING, *paths]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            for _ in paths:
                assert process.stdout.readline().strip() == b"stalled"
                os.write(process.stdin.fileno(), b"\n")
        finally:
            process.kill()
    assert len(list(tmp_path.glob(".*.partial"))) == len(paths)
    assert contents(tmp_path, hidden=False) == before


@posix
@pytest.mark.parametrize("name", NAMES)
def test_a_disk_that_takes_no_more(name, tmp_path):
    import resource

    export(tmp_path / name, EARLIER, EARLIER)
    before = contents(tmp_path)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (200, limits[1]))
    try:
        with pytest.raises(OSError) as failure:
            export(tmp_path / name, LATER, LATER)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (failure.value.errno, failure.value.filename) == (errno.EFBIG, str(tmp_path / name))
    assert contents(tmp_path) == before


@pytest.mark.parametrize("name", NAMES)
def test_ctrl_c(name, tmp_path, monkeypatch):
    def interrupt(descriptor):
        raise KeyboardInterrupt

    export(tmp_path / name, EARLIER, EARLIER)
    before = contents(tmp_path)
    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        export(tmp_path / name, 2 * EARLIER.T[1:], EARLIER[1:])
    assert contents(tmp_path) == before


def test_a_folder_is_replaced_whole(tmp_path):
    for name in "old", "new":
        with atomic_path(tmp_path / "a") as partial:
            partial.mkdir()
            (partial / name).touch()
    assert [path.name for path in tmp_path.rglob("*")] == ["a", "new"]


@posix
def test_a_link_and_a_private_mode_survive(tmp_path):
    (tmp_path / "a").touch(0o600)
    (tmp_path / "link").symlink_to("a")
    with atomic_path(tmp_path / "link") as partial:
        partial.write_text("new")
    assert (tmp_path / "link").is_symlink()
    assert ((tmp_path / "a").read_text(), (tmp_path / "a").stat().st_mode & 0o777) == ("new", 0o600)
