"""Our network's kernels beside torch's, on the same layers, batches and cores."""

import time
from collections.abc import Callable, Iterator

import numpy as np
import torch

from benchmarks.peers.network import UNet
from semicontour._network import unet
from semicontour._network.backpropagation import LearningNetwork
from semicontour._network.optimiser import Optimiser
from semicontour._training import batches
from semicontour._training.networks import BATCH
from semicontour._training.recipe import Networks
from semicontour._workers import Workers

TURNS, N_STEPS, SIDE = 7, 20, 1024


def compare() -> Iterator[tuple[str, float, str, float]]:
    """Yield what was timed, our seconds, the peer's name and its seconds."""
    widths, rng = Networks().widths, np.random.default_rng(0)
    ours, theirs = (
        LearningNetwork(widths, BATCH, batches.SIDE, rng),
        UNet(unet.FOLDED, widths, unet.FOLDED),
    )
    optimiser, adam = Optimiser(ours), torch.optim.AdamW(theirs.parameters())
    views = rng.standard_normal(ours.inputs[:, 1:-1, 1:-1].shape, np.float32)
    ours.inputs[:, 1:-1, 1:-1] = ours.errors[:, 1:-1, 1:-1] = views
    batch, image = torch.from_numpy(views).movedim(-1, 1), rng.random((4, SIDE, SIDE), np.float32)

    def our_steps() -> None:
        for _ in range(N_STEPS):
            ours.forward()
            ours.backward()
            optimiser.step(0.1)

    def their_steps(half: bool) -> None:
        theirs.train()
        for _ in range(N_STEPS):
            adam.zero_grad()
            with torch.autocast("cpu", torch.bfloat16, half):
                logits = theirs(batch)
            logits.backward(batch.to(logits.dtype))
            adam.step()

    def their_maps(half: bool) -> None:
        with torch.inference_mode(), torch.autocast("cpu", torch.bfloat16, half):
            folded = torch.pixel_unshuffle(torch.from_numpy(image)[None], 2)
            torch.pixel_shuffle(theirs.eval()(folded), 2).float()

    before, workers, frozen = torch.get_num_threads(), Workers(2), ours.frozen()
    for what, n_threads, own, peer in (
        (f"Network, {N_STEPS} training steps, one thread", 1, our_steps, their_steps),
        (
            f"Network, {SIDE} x {SIDE}, two threads",
            2,
            lambda: unet.apply_network(frozen, image, workers),
            their_maps,
        ),
    ):
        torch.set_num_threads(n_threads)
        works = own, lambda peer=peer: peer(False), lambda peer=peer: peer(True)
        seconds = np.median([[*map(_seconds, works)] for _ in range(TURNS)], 0)
        yield what, seconds[0], "torch, float32", seconds[1]
        yield what, seconds[0], "torch, bfloat16", seconds[2]
    torch.set_num_threads(before)


def _seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start
