"""A four-level U-Net, trained from scratch on random crops."""

from itertools import pairwise

import numpy as np
import torch
from torch import nn

from benchmarks.peers import UNKNOWN, Predictor

WIDTHS = (16, 32, 64, 128)
STEPS, BATCH, CROP = 800, 8, 96
PEAK_RATE = 3e-3
CLASS_WEIGHTS = (2.0, 1.0, 1.0)


class UNet(nn.Module):
    def __init__(self, n_channels: int) -> None:
        super().__init__()
        self.encoders = nn.ModuleList(_level(*pair) for pair in pairwise((n_channels, *WIDTHS)))
        self.decoders = nn.ModuleList(
            _level(coarse + fine, fine) for coarse, fine in pairwise(WIDTHS[::-1])
        )
        self.classify = nn.Conv2d(WIDTHS[0], len(CLASS_WEIGHTS), 1)

    def forward(self, batch: torch.Tensor) -> torch.Tensor:
        """From (N, Y, X, C) pixels to (N, 3, Y, X) logits."""
        signal, finer = self.encoders[0](batch.movedim(-1, 1)), []
        for encode in self.encoders[1:]:
            finer.append(signal)
            signal = encode(nn.functional.max_pool2d(signal, 2))
        for decode, skip in zip(self.decoders, finer[::-1], strict=True):
            enlarged = nn.functional.interpolate(signal, skip.shape[2:])
            signal = decode(torch.cat((enlarged, skip), dim=1))
        return self.classify(signal)


def _level(n_in: int, n_out: int) -> nn.Sequential:
    layers = nn.Sequential()
    for width in n_in, n_out:
        layers.extend([nn.Conv2d(width, n_out, 3, padding=1), nn.BatchNorm2d(n_out), nn.ReLU()])
    return layers


def train(images: list[np.ndarray], classes: list[np.ndarray], seed: int) -> Predictor:
    torch.manual_seed(seed)
    rng = np.random.default_rng(seed)
    network = UNet(images[0].shape[-1]).to(memory_format=torch.channels_last)
    loss = nn.CrossEntropyLoss(torch.tensor(CLASS_WEIGHTS), ignore_index=UNKNOWN)
    adam = torch.optim.AdamW(network.parameters())
    rate = torch.optim.lr_scheduler.OneCycleLR(adam, PEAK_RATE, total_steps=STEPS)
    known = [np.argwhere(one != UNKNOWN) for one in classes]
    for _ in range(STEPS):
        picks = rng.integers(len(images), size=BATCH)
        crops = [_crop(images[i], classes[i], rng.choice(known[i]), rng) for i in picks]
        pixels, answers = (torch.from_numpy(np.stack(part)) for part in zip(*crops, strict=True))
        adam.zero_grad()
        loss(network(pixels), answers).backward()
        adam.step()
        rate.step()
    network.eval()

    def predict(image: np.ndarray) -> np.ndarray:
        rows, cols, _ = image.shape
        multiple = 2 ** (len(WIDTHS) - 1)
        padded = np.pad(image, [(0, -rows % multiple), (0, -cols % multiple), (0, 0)], "reflect")
        with torch.inference_mode():
            logits = network(torch.from_numpy(padded[None]))[0, :, :rows, :cols]
            return logits.softmax(dim=0).movedim(0, -1).numpy()

    return predict


def _crop(
    image: np.ndarray, classes: np.ndarray, pixel: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """A square that holds `pixel`, in any of eight poses and under another exposure."""
    starts = np.clip(pixel - rng.integers(CROP, size=2), 0, np.subtract(classes.shape, CROP))
    window = tuple(slice(start, start + CROP) for start in starts)
    image, classes = image[window], classes[window]
    for move in np.flipud, np.fliplr, lambda array: array.swapaxes(0, 1):
        if rng.random() < 0.5:
            image, classes = move(image), move(classes)
    return image * rng.uniform(0.7, 1.4) + rng.uniform(-0.1, 0.1), classes
