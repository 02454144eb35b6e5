"""A pixel classifier after ilastik's recipe, in scikit-image and scikit-learn."""

from functools import partial

import numpy as np
from skimage.feature import multiscale_basic_features
from sklearn.ensemble import RandomForestClassifier

from benchmarks.peers import BACKGROUND, CONTOUR, OBJECT, UNKNOWN, Predictor

PIXELS_A_CLASS = 20_000

filter_bank = partial(multiscale_basic_features, sigma_min=0.7, sigma_max=11.2, channel_axis=-1)


def train(images: list[np.ndarray], classes: list[np.ndarray], seed: int) -> Predictor:
    known = [one != UNKNOWN for one in classes]
    samples = np.vstack([filter_bank(im)[mask] for im, mask in zip(images, known, strict=True)])
    answers = np.hstack([one[mask] for one, mask in zip(classes, known, strict=True)])
    order = np.random.default_rng(seed).permutation(len(answers))
    chosen = np.hstack(
        [order[answers[order] == kind][:PIXELS_A_CLASS] for kind in (CONTOUR, OBJECT, BACKGROUND)]
    )
    forest = RandomForestClassifier(100, min_samples_leaf=2, n_jobs=-1, random_state=seed)
    forest.fit(samples[chosen], answers[chosen])
    to_all_classes = np.eye(3)[forest.classes_]  # tissue has no background

    def predict(image: np.ndarray) -> np.ndarray:
        votes = forest.predict_proba(filter_bank(image).reshape(-1, samples.shape[1]))
        return (votes @ to_all_classes).astype(np.float32).reshape(*image.shape[:2], 3)

    return predict
