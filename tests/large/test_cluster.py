"""A real dask.distributed cluster, of two worker processes on this machine's loopback."""

import itertools
import os
import signal
import socket

import dask
import dask.array as da
import numpy as np
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_array_equal

from semicontour import SemiContour
from semicontour._cli import main
from semicontour._files import open_image, write_image
from semicontour._large import blocks, predict_files
from semicontour._large.runner import ClusterLostError, Runner


def start_cluster(n_workers):
    return LocalCluster(
        n_workers=n_workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    )


@pytest.fixture(scope="module")
def client():
    with start_cluster(2) as cluster, Client(cluster, set_as_default=False) as client:
        yield client


@pytest.mark.parametrize("persisted", [False, True])
def test_a_lazy_result_computes_on_a_cluster(
    client, cells_model, make_cells, small_tiles, persisted
):
    image = da.from_array(make_cells((100, 120)).image, 50)
    objects = cells_model.predict(client.persist(image) if persisted else image)
    assert_array_equal(client.compute(objects).result(100), cells_model.predict(image).compute())


def test_the_blocks_of_a_volume_compute_on_a_cluster(client, make_volume, monkeypatch):
    balls = make_volume((10, 40, 80))
    model = SemiContour(preset="preview", ndim=3, voxel_size=(2, 1, 1), random_state=0)
    model.fit([balls.image], [balls.paint], complete=True)
    monkeypatch.setattr(blocks, "BLOCK_VOXELS", 25_000)
    objects = model.predict(da.from_array(balls.image, 20))
    assert objects.npartitions > 1
    assert_array_equal(there := client.compute(objects).result(100), objects.compute())
    assert there.max() >= 8


def test_a_worker_killed_halfway_changes_nothing(
    client, model_file, make_cells, small_tiles, monkeypatch, tmp_path
):
    write_image(tmp_path / "in/big.zarr", make_cells((380, 380)).image)
    write_image(tmp_path / "in/film.tif", np.stack([make_cells((50, 60)).image] * 2))
    command = ["predict", str(model_file), str(tmp_path / "in"), "--out"]
    assert main([*command, str(tmp_path / "here")]) == 0

    pids, calls, result, killed = client.run(os.getpid), itertools.count(), Runner.result, []

    def kill_at_the_eighth_tile(runner, future):
        value = result(runner, future)
        if next(calls) == 8:
            killed.extend(client.who_has([future])[future.key][:1])
            os.kill(pids[killed[0]], getattr(signal, "SIGKILL", signal.SIGTERM))
        return value

    monkeypatch.setattr(Runner, "result", kill_at_the_eighth_tile)
    assert main([*command, str(tmp_path / "there"), "--scheduler", client.scheduler.address]) == 0
    assert killed[0] not in client.nthreads()
    names = sorted(os.listdir(tmp_path / "here"))
    assert len(names) == 4
    assert sorted(os.listdir(tmp_path / "there")) == names
    for name in names:
        assert_array_equal(*(open_image(tmp_path / side / name) for side in ("here", "there")))


def test_losing_the_scheduler_ends_the_batch(cells_model, make_cells, tmp_path):
    write_image(tmp_path / "a.tif", make_cells((50, 60)).image)
    with start_cluster(0) as cluster, Client(cluster, set_as_default=False, timeout=2) as client:

        def close_the_cluster(stage, fraction):
            if stage.startswith("a.tif"):
                cluster.close()

        with pytest.raises(ClusterLostError):
            predict_files(
                cells_model.model_, tmp_path, tmp_path, client=client, progress=close_the_cluster
            )


def test_an_address_without_a_scheduler_gets_a_message(model_file, tmp_path, capsys):
    with socket.socket() as deaf, dask.config.set({"distributed.comm.timeouts.connect": "0.3s"}):
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        out = ["--out", str(tmp_path), "--scheduler", address]
        assert main(["predict", str(model_file), "a.tif", *out]) == 1
    assert f"No dask scheduler answers at {address}" in capsys.readouterr().err
