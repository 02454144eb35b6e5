"""A four-level U-Net in torch, trained from scratch on the paint and then on its own guesses.

It borrows the product's reading of the paint, its views and the forests' hierarchy, so that only
the learner differs.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
import torch
from scipy import ndimage as ndi
from torch import nn
from torch.nn import functional

from benchmarks.tasks import Task
from semicontour._channels import bank
from semicontour._channels.resample import rescale
from semicontour._contours import Maps
from semicontour._contours.window import read_colours
from semicontour._forest.tokens import FULL, UNKNOWN
from semicontour._hierarchy.build import build_regions
from semicontour._hierarchy.outlines import on_crest
from semicontour._inputs import gather, measure_levels, split_planes
from semicontour._training.augment import palette
from semicontour._training.examples import UNPAINTED, Example, make_example
from semicontour._training.painted import presume_background, read_training_set
from semicontour._training.recipe import PRESETS
from semicontour._training.unlabeled import Tile, cut_tiles, open_folder
from semicontour._training.views import SIDE, Views, make_views
from semicontour._workers import SERIAL

WIDTHS = (16, 32, 48, 64)
STEPS, BATCH, CROP, PEAK_RATE = 400, 8, 96, 5e-3
RECIPE = replace(PRESETS["quick"], working_sizes=(0, 44), n_views=900)
MARGIN = 24
GUESS_SCALES, GUESS_CUTS = (0.75, 1, 1.35, 1), (0.15, 0.22, 0.3)
GAINS, CUTS = (1, 1.4, 2), np.arange(0.06, 0.5, 0.04)


def _unit(n_in: int, n_out: int) -> list[nn.Module]:
    return [nn.Conv2d(n_in, n_out, 3, padding=1, bias=False), nn.BatchNorm2d(n_out), nn.ReLU()]


class UNet(nn.Module):
    def __init__(self, n_in: int, widths: tuple[int, ...], n_out: int) -> None:
        super().__init__()
        steps, back = pairwise((n_in, *widths)), [*pairwise(widths[::-1])]
        self.encoders = nn.ModuleList(nn.Sequential(*_unit(a, b), *_unit(b, b)) for a, b in steps)
        self.projections = nn.ModuleList(nn.Conv2d(a, b, 1, bias=False) for a, b in back)
        self.decoders = nn.ModuleList(nn.Sequential(*_unit(b, b)) for _, b in back)
        self.output = nn.Conv2d(widths[0], n_out, 1)
        self.to(memory_format=torch.channels_last)

    def forward(self, batch: torch.Tensor) -> torch.Tensor:
        signal = self.encoders[0](batch.contiguous(memory_format=torch.channels_last))
        finer = []
        for encode in self.encoders[1:]:
            finer.append(signal)
            signal = encode(functional.max_pool2d(signal, 2))
        for project, decode in zip(self.projections, self.decoders, strict=True):
            signal = decode(finer.pop() + functional.interpolate(project(signal), scale_factor=2))
        return self.output(signal)


def _logits(network: UNet, levels: np.ndarray) -> torch.Tensor:
    """`levels` are (n, C, h, w) colours, as the forests' channels hold them."""
    with torch.autocast("cpu", torch.bfloat16):
        return network(torch.from_numpy((levels - np.float32(110)) / 50)).float()


def _learn(network: UNet, views: Views, confluent: bool, rng: np.random.Generator) -> None:
    adam = torch.optim.AdamW(network.parameters(), weight_decay=0.05)
    rate = torch.optim.lr_scheduler.OneCycleLR(adam, PEAK_RATE, total_steps=STEPS)
    middle, weights = slice((SIDE - CROP) // 2, (SIDE + CROP) // 2), [2, 0 if confluent else 0.5]
    network.train()
    for _ in range(STEPS):
        picks, turns = rng.integers(len(views.fold), size=BATCH), rng.integers(4)
        images, labels = (
            np.rot90(planes[picks, :n, middle, middle], turns, (2, 3)).copy()
            for planes, n in ((views.channels, views.n_colours), (views.labels, 2))
        )
        known, wanted = torch.from_numpy(labels != UNKNOWN), torch.from_numpy(labels) / FULL
        losses = functional.binary_cross_entropy_with_logits(
            _logits(network, images), wanted * known, known.float(), reduction="none"
        )
        adam.zero_grad()
        (
            losses.sum((0, 2, 3)) / (1 + known.sum((0, 2, 3))) @ torch.tensor(weights).float()
        ).backward()
        adam.step()
        rate.step()
    network.eval()


def _maps(network: UNet, image: np.ndarray, shape: tuple[int, ...], turns: int = 0) -> np.ndarray:
    offset, gain = bank.COLOUR_BYTES
    levels = np.rot90(np.clip(offset + gain * bank.colours(image), 0, 255), turns, (1, 2))
    _, h, w = levels.shape
    margins = [(0, 0), *((MARGIN, MARGIN + -n % 2 ** (len(WIDTHS) - 1)) for n in (h, w))]
    with torch.inference_mode():
        logits = _logits(network, np.pad(levels, margins, "symmetric")[None])
        maps = logits[..., MARGIN : MARGIN + h, MARGIN : MARGIN + w].sigmoid().rot90(-turns, (2, 3))
        return functional.interpolate(maps, shape, mode="bilinear")[0].contiguous().numpy()


def train(task: Task, kind: str, seed: int) -> Callable[[np.ndarray], Iterator[np.ndarray]]:
    """Return a function from an image to its segmentations at every setting."""
    torch.manual_seed(seed)
    rng, images = np.random.default_rng(seed), [task.images[key] for key in task.painted]
    job = gather(images, task.paint(kind), task.unlabeled(), complete=kind == "traced")
    painted = read_training_set(job, None, RECIPE, SERIAL)
    tiles = cut_tiles(
        open_folder(job.unlabeled, painted, 48, rng, SERIAL), painted, 48, rng, SERIAL
    )
    palettes = [palette(one.image) for one in (*painted.examples, *tiles)]
    network = UNet(len(painted.mixing), WIDTHS, 2)

    def learn(own: float, others: list[Example]) -> None:
        groups = [(painted.examples, own), (others, 1 - own)]
        _learn(network, make_views(groups, palettes, RECIPE, rng, SERIAL), painted.confluent, rng)

    def cut(maps: np.ndarray, gain: float, size: float, cuts: np.ndarray) -> list[np.ndarray]:
        everywhere = np.ones(maps.shape[1:], bool)
        inside = np.clip(maps[1] * np.float32(gain), painted.confluent, 1)
        regions = build_regions(Maps(maps[0], inside, (), everywhere), size, False)
        return [regions.number(threshold, 0, False)[regions.basins] for threshold in cuts]

    def guess(tile: Tile) -> Example:
        shape, scales = tile.usable.shape, enumerate(GUESS_SCALES)
        maps = np.mean([_maps(network, rescale(tile.image, s), shape, i) for i, s in scales], 0)
        cuts = cut(maps, 2, painted.object_size * painted.scale, GUESS_CUTS)
        fine, line, coarse = (on_crest(objects, maps[0]) for objects in cuts)
        known, objects = ~ndi.maximum_filter(fine & ~coarse, 5), cuts[1]
        missed = ndi.maximum_filter(maps[1] > 0.075, 5) & ~ndi.maximum_filter(objects > 0, 5)
        usable = tile.usable & ~missed
        return make_example(tile.image, 1, line, known, objects, objects == 0, usable, UNPAINTED)

    def segment(image: np.ndarray) -> Iterator[np.ndarray]:
        (plane,), _ = split_planes(image, job.layout)
        whole = (slice(0, n) for n in plane.shape)
        colours, _ = read_colours(plane, measure_levels(plane), painted.mixing, *whole)
        maps = _maps(network, rescale(colours, painted.scale), plane.shape)
        for gain in GAINS:
            yield from cut(maps, gain, painted.object_size, CUTS)

    learn(1 if painted.confluent else 0.5, [*map(presume_background, painted.examples)])
    learn(0.4, [e for e in map(guess, tiles) if (e.known & (e.distance == 0)).any()])
    return segment
